// What a trial's records have in common, whatever the workload.
import * as z from "zod";
import { keysOf, recordOf } from "../base/records.js";
import { sumCounts } from "../base/totals.js";
import type { Change } from "../faults/changes.js";
import type { Birth } from "../faults/conditions.js";
import { newLedger, type Ledger } from "../network/ledger.js";

/** started = completed + timedOut + refused + abandoned, once no node waits. */
export const exchangeCountsSchema = z.object({
  started: z.int(),
  completed: z.int().describe("The overlapped ones included."),
  timedOut: z.int(),
  refused: z.int(),
  abandoned: z.int(),
  overlapped: z.int(),
  unplaced: z.int().describe("Items, not exchanges."),
  missedTicks: z.int(),
  pausedTicks: z.int().default(0).describe("Turns that passed while their node was paused."),
  late: z.int().describe("Replies that came after their timeout."),
  repeated: z.int().describe("Second copies of a message."),
  noPeer: z.int().describe("Turns on which a node had nobody to contact."),
});

export type ExchangeCounts = z.output<typeof exchangeCountsSchema>;

export function newExchangeCounts(): ExchangeCounts {
  return recordOf(keysOf(exchangeCountsSchema.shape), () => 0);
}

export interface Counters {
  /** A message protocol has only ticks: those taken count as `started`. */
  readonly exchanges: ExchangeCounts;
  readonly ledger: Ledger;
}

export const newCounters = (): Counters => ({ exchanges: newExchangeCounts(), ledger: newLedger() });

/** One worker's counts of the nodes that have one period. `latencies` are packed as `Durations` does. */
export interface GroupReport {
  readonly counts: Record<"turns" | "nodeRounds" | "reached" | "chances", number>;
  readonly latencies: readonly number[];
}

/** What a worker says as `round` begins, and once more when it has drained. */
export interface RoundReport extends Counters {
  readonly round: number;
  /** The users' changes that apply from this round. */
  readonly changes: readonly Change[];
  /** In its last report, where nodes have periods of their own. */
  readonly groups?: readonly GroupReport[];
}

export interface TrialEnding extends Counters {
  /** Null if a worker failed before it could say. */
  readonly state: { readonly digest: string | null } | null;
  /** By worker. */
  readonly groups?: readonly (readonly GroupReport[])[];
  /** The insertions that found their node down. */
  readonly unborn?: readonly Birth[];
  /** The times at which round 0 began and the last exchange ended, in milliseconds since 1970. */
  readonly span: readonly [number, number];
}

export interface RoundListener<Start = unknown, Round = unknown> {
  onStart(census: Start): void;
  /** Where nodes hold items, `copies` are those of each ordinary item at the round's end. */
  onRound(record: Round, copies?: Int32Array): void;
}

/** Joins the reports of a trial's workers into whole rounds, in order. */
export abstract class Recorder<End extends TrialEnding = TrialEnding> {
  private readonly latest: Counters[];

  constructor(protected readonly workers: number) {
    this.latest = Array.from({ length: workers }, newCounters);
  }

  /** The sum of what each worker said last. */
  get counters(): Counters {
    return sumCounts(this.latest);
  }

  add(worker: number, report: RoundReport): void {
    this.latest[worker] = { exchanges: report.exchanges, ledger: report.ledger };
    this.take(worker, report);
  }

  /** `finalReports` is null for a trial that failed. */
  abstract finish(finalReports: readonly unknown[] | null, span: TrialEnding["span"]): End;
  protected abstract take(worker: number, report: RoundReport): void;
}
