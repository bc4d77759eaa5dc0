/** First in, first out. An array's `shift` takes time in proportion to its length. */
export class Queue<Entry> {
  private front: Entry[] = [];
  private back: Entry[] = [];

  get length(): number {
    return this.front.length + this.back.length;
  }

  push(entry: Entry): void {
    this.back.push(entry);
  }

  shift(): Entry | undefined {
    if (this.front.length === 0) {
      if (this.back.length < 2) return this.back.pop();
      [this.front, this.back] = [this.back.reverse(), this.front];
    }
    return this.front.pop();
  }
}
