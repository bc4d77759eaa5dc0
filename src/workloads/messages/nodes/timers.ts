import { LIMITS } from "../../../base/limits.js";
import { grouped } from "../../../base/numbers.js";
import type { Agenda, Appointment } from "../../../engine/event-queue.js";

/** A timer that sets itself again must let the clock move on. */
const SHORTEST_MS = 1;
const MOST_PER_NODE = 10;

interface RunningTimer {
  dueMs: number;
  appointment: Appointment;
}

/** The named timers of a worker's nodes. */
export class NodeTimers {
  private readonly byNode = new Map<number, Map<string, RunningTimer>>();
  private running = 0;

  constructor(
    private readonly agenda: Agenda,
    private readonly nodes: number,
    private readonly onDue: (node: number, name: string) => void,
  ) {}

  set(node: number, name: string, nowMs: number, ms: number): void {
    const dueMs = nowMs + Math.max(SHORTEST_MS, ms);
    const timers = this.byNode.get(node) ?? new Map<string, RunningTimer>();
    const earlier = timers.get(name);
    // One that is put off keeps its appointment, so that the agenda does not fill with cancelled ones.
    if (earlier !== undefined && earlier.dueMs <= dueMs) return void (earlier.dueMs = dueMs);
    if (earlier !== undefined) earlier.appointment.cancel();
    else if (++this.running > Math.max(LIMITS.delayedDatagrams, MOST_PER_NODE * this.nodes))
      throw new Error(`a storm of timers: ${grouped(this.running)} are running. Use fewer names`);
    this.byNode.set(node, timers.set(name, { dueMs, appointment: this.schedule(node, name, dueMs) }));
  }

  /** Of one node, or of all. */
  cancel(node?: number): void {
    for (const each of node === undefined ? [...this.byNode.keys()] : [node]) {
      for (const { appointment } of this.byNode.get(each)?.values() ?? []) {
        appointment.cancel();
        this.running--;
      }
      this.byNode.delete(each);
    }
  }

  private schedule(node: number, name: string, atMs: number): Appointment {
    return this.agenda.schedule(atMs, "timeout", () => {
      const timer = this.byNode.get(node)?.get(name);
      if (timer !== undefined && timer.dueMs > atMs)
        return void (timer.appointment = this.schedule(node, name, timer.dueMs));
      this.byNode.get(node)?.delete(name);
      this.running--;
      this.onDue(node, name);
    });
  }
}
