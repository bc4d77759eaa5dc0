/** A growing list of 32-bit integers, at half the memory of an array and outside the JavaScript heap. */
export class IntList {
  private buffer = new Int32Array(1024);
  private used = 0;

  get length(): number {
    return this.used;
  }

  push(value: number): void {
    if (this.used === this.buffer.length) this.reserve(2 * this.used);
    this.buffer[this.used++] = value;
  }

  /** Makes room at once, which leaves no outgrown buffers behind. */
  reserve(length: number): void {
    if (length <= this.buffer.length) return;
    const larger = new Int32Array(length);
    larger.set(this.buffer);
    this.buffer = larger;
  }

  /** A view, which a later `push` may leave behind. */
  values(): Int32Array {
    return this.buffer.subarray(0, this.used);
  }
}
