import TinyQueue from "tinyqueue";
import type { Timer } from "../workloads/caches/nodes/threads.js";

/** Times are whole nanoseconds, so that rounding error cannot decide whether a reply at the timeout is late. */
const STEPS_PER_MS = 1e6;

export class Appointment implements Timer {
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
export class Agenda {
  private readonly queue = new TinyQueue<Appointment>([], (a, b) => a.atMs - b.atMs || a.order - b.order);
  private count = 0;

  schedule(atMs: number, kind: Appointment["kind"], run: () => void): Appointment {
    const roundedMs = Math.round(atMs * STEPS_PER_MS) / STEPS_PER_MS;
    const appointment = new Appointment(roundedMs, this.count++, kind, run);
    this.queue.push(appointment);
    return appointment;
  }

  get next(): Appointment | undefined {
    while (this.queue.peek()?.run === null) this.queue.pop();
    return this.queue.peek();
  }

  runNext(): void {
    if (this.next !== undefined) this.queue.pop()?.run?.();
  }
}
