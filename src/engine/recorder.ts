// What a trial's records have in common, whatever the workload.
import { newExchangeCounts, type ExchangeCounts } from "../collector/tally.js";
import type { Change } from "../faults/change-schema.js";
import { newLedger, type Ledger } from "../network/ledger.js";

export interface Counters {
  /** A message protocol has only ticks: those taken count as `started`. */
  readonly exchanges: ExchangeCounts;
  readonly ledger: Ledger;
}

export const newCounters = (): Counters => ({ exchanges: newExchangeCounts(), ledger: newLedger() });

/** What a worker says as `round` begins, and once more when it has drained. */
export interface RoundReport extends Counters {
  readonly round: number;
  /** The users' changes that apply from this round. */
  readonly changes: readonly Change[];
}

export interface TrialEnding extends Counters {
  /** Null if a worker failed before it could say. */
  readonly state: { readonly digest: string | null } | null;
  /** When round 0 began and the last exchange ended, in milliseconds since 1970. */
  readonly span: readonly [number, number];
}

export interface RoundListener<Start = unknown, Round = unknown> {
  onStart(census: Start): void;
  /** In cache gossip, `copies` are those of each ordinary item at the round's end. */
  onRound(record: Round, copies?: Int32Array): void;
}

/** Joins the reports of a trial's workers into whole rounds, in order. */
export interface Recorder<End extends TrialEnding = TrialEnding> {
  /** The sum of what each worker said last. */
  readonly counters: Counters;
  add(worker: number, report: RoundReport): void;
  /** Null for a trial that failed. */
  finish(finalReports: readonly unknown[] | null, span: TrialEnding["span"]): End;
}
