import { LIMITS } from "../../../base/limits.js";
import { grouped } from "../../../base/words.js";
import type { EventQueue, ScheduledEvent } from "../../../engine/queues.js";

/** A timer that sets itself again must let the clock move on. */
const SHORTEST_MS = 1;
const MOST_PER_NODE = 10;

/** A node keeps the entries of this many names once their timers have fired, since most are soon set again. */
const KEPT_NAMES = 4;

interface NamedTimer {
  dueMs: number;
  /** Null unless it is running. */
  event: ScheduledEvent | null;
  /** The time of `event`, which is earlier than `dueMs` if the timer has been put off. */
  eventAtMs: number;
  readonly onEvent: () => void;
}

/** The named timers of a worker's nodes. */
export class NodeTimers {
  private readonly byNode = new Map<number, Map<string, NamedTimer>>();
  private running = 0;

  constructor(
    private readonly events: EventQueue,
    private readonly nodes: number,
    private readonly onceUnpaused: (node: number, step: () => void) => void,
    private readonly onDue: (node: number, name: string) => void,
  ) {}

  set(node: number, name: string, nowMs: number, ms: number): void {
    const timer = this.byNode.get(node)?.get(name) ?? this.add(node, name);
    const dueMs = nowMs + Math.max(SHORTEST_MS, ms);
    const isPutOff = timer.event !== null && timer.dueMs <= dueMs;
    timer.dueMs = dueMs;
    // One that is put off keeps its event, so that the queue does not fill with cancelled ones.
    if (isPutOff) return;
    if (timer.event !== null) timer.event.cancel();
    else if (++this.running > Math.max(LIMITS.delayedDatagrams, MOST_PER_NODE * this.nodes))
      throw new Error(`a storm of timers: ${grouped(this.running)} are running. Use fewer names`);
    this.schedule(timer);
  }

  /** Cancels the timers of one node, or of all. */
  cancel(node?: number): void {
    for (const each of node === undefined ? [...this.byNode.keys()] : [node]) {
      for (const timer of this.byNode.get(each)?.values() ?? []) {
        timer.event?.cancel();
        this.stop(timer);
      }
      this.byNode.delete(each);
    }
  }

  private add(node: number, name: string): NamedTimer {
    const timers = this.byNode.get(node) ?? new Map<string, NamedTimer>();
    const fire = (): void => {
      if (timer.event === null) return;
      if (timer.dueMs > timer.eventAtMs) return this.schedule(timer);
      this.stop(timer);
      if (timers.size > KEPT_NAMES) timers.delete(name);
      this.onDue(node, name);
    };
    const timer: NamedTimer = {
      dueMs: 0,
      event: null,
      eventAtMs: 0,
      onEvent: () => this.onceUnpaused(node, fire),
    };
    this.byNode.set(node, timers.set(name, timer));
    return timer;
  }

  private schedule(timer: NamedTimer): void {
    timer.eventAtMs = timer.dueMs;
    timer.event = this.events.schedule(timer.dueMs, "timeout", timer.onEvent);
  }

  private stop(timer: NamedTimer): void {
    if (timer.event !== null) this.running--;
    timer.event = null;
  }
}
