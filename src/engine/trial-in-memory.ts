// A simulated trial that its caller plays a round at a time, so that it can follow what users change.
import type { Change } from "../faults/changes.js";
import type { Datagram } from "../network/envelope.js";
import type { Driver, NodeGroup } from "./node-group.js";
import { Queue } from "./queues.js";
import type { FinalReport, RoundReport } from "./recorder.js";
import type { Simulation } from "./trial.js";

export interface TrialInMemory {
  /** Plays the next round, which may be one of the warm-up. Gives what the shard said as it began. */
  playRound(changes: readonly Change[]): RoundReport | null;
  /** Lets what is under way come to an end. */
  finish(): FinalReport;
}

export function atomicTrial(simulation: Simulation, firstRound: number): TrialInMemory {
  let round = firstRound;
  return {
    playRound(changes) {
      const report = simulation.shard.enterRound(round, changes);
      simulation.playRound(round++);
      return report;
    },
    finish: () => simulation.shard.finalReport(true),
  };
}

function fail(error: unknown): never {
  throw error;
}

/** The group's transport must be in memory. Its events come in the same order as on the virtual clock. */
export class TimedTrial implements TrialInMemory {
  private readonly group: NodeGroup;
  private readonly outbox = new Queue<Datagram>();
  private nowMs = 0;
  private changes: readonly Change[] = [];
  private report: RoundReport | null = null;

  constructor(groupFor: (driver: Driver) => NodeGroup) {
    this.group = groupFor({
      nowMs: () => this.nowMs,
      onRoundStart: (round) => void (this.report = this.group.shard.enterRound(round, this.changes)),
      outbox: this.outbox,
      onArrival: () => undefined,
      onSendError: fail,
      onError: fail,
    });
  }

  playRound(changes: readonly Change[]): RoundReport | null {
    const { group } = this;
    const { timetable } = group;
    const next = timetable.round + 1;
    this.changes = changes;
    this.runUntil(() => timetable.round === next && group.nextKind === "tick");
    return this.report;
  }

  finish(): FinalReport {
    const { group } = this;
    group.end();
    this.runUntil(() => group.nextAtMs === Infinity);
    return group.shard.finalReport(true);
  }

  private runUntil(isDone: () => boolean): void {
    const { group, outbox } = this;
    for (;;) {
      for (let due; (due = outbox.shift()) !== undefined;) group.transport.transmit(due);
      if (isDone()) return;
      this.nowMs = group.nextAtMs;
      group.runNext();
    }
  }
}
