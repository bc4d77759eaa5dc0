export interface WatchdogOptions {
  readonly intervalMs: number;
  /** How long it may go without a `reset`. */
  limitMs(): number;
  /** Called at each tick, to look for a sign of life or to ask for one. */
  poll?(): void;
  onStall(limitMs: number): void;
}

/**
 * Reports work that has shown no sign of life for longer than a limit. Its clock counts the intervals that really ran,
 * so a process that was suspended blames nobody when it goes on.
 */
export class Watchdog {
  /** Its own clock. */
  nowMs = 0;
  private lastSignMs = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: WatchdogOptions) {}

  /** Ticks until it is stopped or has reported a stall. It does not keep the process alive. */
  start(): this {
    this.timer = setInterval(() => this.tick(), this.options.intervalMs).unref();
    return this;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** The limit counts from now, or from an earlier reading of `nowMs`. */
  reset(sinceMs = this.nowMs): void {
    this.lastSignMs = sinceMs;
  }

  /** One interval has passed. A thread that blocks, and so runs no timers, calls this itself. */
  tick(): void {
    this.nowMs += this.options.intervalMs;
    this.options.poll?.();
    const limitMs = this.options.limitMs();
    if (this.nowMs - this.lastSignMs <= limitMs) return;
    this.stop();
    this.options.onStall(limitMs);
  }
}
