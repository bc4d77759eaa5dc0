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
    readonly order: number,
    readonly kind: "timeout" | "release",
    public run: (() => void) | null,
  ) {}

  cancel(): void {
    this.run = null;
  }
}

/**
 * Timeouts and delayed datagrams, in order of time and then of scheduling. Either clock works through it. It is a
 * binary heap with its times in an array of their own, since a heap of objects took a third of a delayed message's time.
 */
export class EventQueue {
  private readonly events: ScheduledEvent[] = [];
  /** Those of `events`, place for place. */
  private readonly timesMs: number[] = [];
  private count = 0;

  /** Infinity if nothing is scheduled. */
  get nextAtMs(): number {
    return this.next === undefined ? Infinity : this.timesMs[0];
  }

  get next(): ScheduledEvent | undefined {
    const { events } = this;
    while (events.length > 0 && events[0].run === null) this.removeFirst();
    return events.length > 0 ? events[0] : undefined;
  }

  schedule(atMs: number, kind: ScheduledEvent["kind"], run: () => void): ScheduledEvent {
    const event = new ScheduledEvent(this.count++, kind, run);
    this.siftUp(this.events.length, event, Math.round(atMs * STEPS_PER_MS) / STEPS_PER_MS);
    return event;
  }

  runNext(): void {
    const { next } = this;
    if (next === undefined) return;
    this.removeFirst();
    next.run?.();
  }

  /** Puts the event at the free `place`, or as far above it as it belongs. */
  private siftUp(place: number, event: ScheduledEvent, atMs: number): void {
    const { events, timesMs } = this;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (timesMs[parent] < atMs || (timesMs[parent] === atMs && events[parent].order < event.order)) break;
      events[place] = events[parent];
      timesMs[place] = timesMs[parent];
      place = parent;
    }
    events[place] = event;
    timesMs[place] = atMs;
  }

  /** Moves the gap at the top down to a leaf, and fills it with the last event, which seldom has far to rise. */
  private removeFirst(): void {
    const { events, timesMs } = this;
    const last = events.pop() as ScheduledEvent;
    const lastAtMs = timesMs.pop() as number;
    if (events.length === 0) return;
    let gap = 0;
    for (let child = 1; child < events.length; child = 2 * gap + 1) {
      if (child + 1 < events.length) {
        const lead = timesMs[child] - timesMs[child + 1];
        child += lead === 0 ? +(events[child].order > events[child + 1].order) : +(lead > 0);
      }
      events[gap] = events[child];
      timesMs[gap] = timesMs[child];
      gap = child;
    }
    this.siftUp(gap, last, lastAtMs);
  }
}
