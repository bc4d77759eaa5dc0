import type { Host } from "./node-group.js";

/** Sockets are read this many times after a deadline before it counts, since the reply may be waiting unread. */
const READS_BEFORE_TIMEOUT = 3;
/** Ticks in one turn of the event loop overlap each other, so a turn takes only one node in this many. */
const NODES_PER_TICK_IN_TURN = 500;

/** Runs a host's events at their times, and lets the event loop read the sockets in between. */
export class WallClock {
  private zeroMs = Infinity;
  private readonly turnStartsMs: number[] = new Array<number>(READS_BEFORE_TIMEOUT).fill(-Infinity);
  private cancelWake: (() => void) | null = null;
  private wakeAtMs = Infinity;
  private host: Host | null = null;

  constructor(
    private readonly firstMs: number,
    private readonly onError: (error: unknown) => void,
  ) {}

  nowMs(): number {
    // Until it starts, time stands at the beginning: a message from another worker may come that early.
    return this.zeroMs === Infinity ? this.firstMs : performance.now() - this.zeroMs;
  }

  /** `zeroMs` is when round 0 begins, by `performance.now()`, which a change of the system's time leaves alone. */
  start(host: Host, zeroMs: number): void {
    this.host = host;
    this.zeroMs = zeroMs;
    this.wake();
  }

  stop(): void {
    this.host = null;
    this.cancelWake?.();
  }

  /** Makes sure that the clock wakes for the host's next event. */
  wake(): void {
    const atMs = this.host?.nextAtMs ?? Infinity;
    if (atMs >= this.wakeAtMs) return;
    this.cancelWake?.();
    this.wakeAtMs = atMs;
    const waitMs = atMs - this.nowMs();
    if (waitMs <= 0) {
      const immediate = setImmediate(() => this.turn());
      this.cancelWake = () => clearImmediate(immediate);
    } else {
      const timeout = setTimeout(() => this.turn(), waitMs);
      this.cancelWake = () => clearTimeout(timeout);
    }
  }

  private turn(): void {
    const { host } = this;
    if (host === null) return;
    const nowMs = this.nowMs();
    const readUpToMs = this.turnStartsMs.shift() ?? nowMs;
    this.turnStartsMs.push(nowMs);
    this.wakeAtMs = -Infinity;
    let ticks = Math.ceil((host.range.end - host.range.first) / NODES_PER_TICK_IN_TURN);
    try {
      while (ticks > 0 && host.nextAtMs <= (host.nextKind === "timeout" ? readUpToMs : nowMs)) {
        if (host.nextKind === "tick") ticks--;
        host.runNext();
      }
    } catch (error) {
      return this.onError(error);
    }
    this.wakeAtMs = Infinity;
    this.wake();
  }
}
