import TinyQueue from "tinyqueue";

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

/** Times are whole nanoseconds, so that rounding error cannot decide whether a reply at the timeout is late. */
const STEPS_PER_MS = 1e6;

export class ScheduledEvent {
  constructor(
    readonly atMs: number,
    readonly order: number,
    readonly kind: "timeout" | "release",
    public run: (() => void) | null,
  ) {}

  cancel(): void {
    this.run = null;
  }
}

/** Timeouts and delayed datagrams, in order of time. Either clock works through it. */
export class EventQueue {
  private readonly queue = new TinyQueue<ScheduledEvent>([], (a, b) => a.atMs - b.atMs || a.order - b.order);
  private count = 0;

  schedule(atMs: number, kind: ScheduledEvent["kind"], run: () => void): ScheduledEvent {
    const roundedMs = Math.round(atMs * STEPS_PER_MS) / STEPS_PER_MS;
    const event = new ScheduledEvent(roundedMs, this.count++, kind, run);
    this.queue.push(event);
    return event;
  }

  get next(): ScheduledEvent | undefined {
    while (this.queue.peek()?.run === null) this.queue.pop();
    return this.queue.peek();
  }

  runNext(): void {
    if (this.next !== undefined) this.queue.pop()?.run?.();
  }
}
