import type { Interval } from "../../base/statistics/intervals.js";
import { decimal, fixedPercent, grouped, MISSING, percent } from "../../base/words.js";
import type { Verdict } from "../../verdict/check-result.js";
import type { CacheResult } from "../../workloads/caches/result.js";

/** The experiments' titles, by the name of the scenario in configs/paper/. */
export const EXPERIMENTS = {
  newscast: "Newscast on the clique",
  "pair-states": "Pair states, P_inx and P_drop against loss",
  "shuffle-grid": "Shuffle on the grid",
  "shuffle-random": "Shuffle with out-degree 4",
} as const;
export type ExperimentName = keyof typeof EXPERIMENTS;
export const EXPERIMENT_NAMES = Object.keys(EXPERIMENTS) as ExperimentName[];

export type ClaimOutcome = "holds" | "fails" | "undecided";

export const RULE =
  "A measurement holds if its whole 95% interval lies in the accepted range, fails if all of it lies outside, and is otherwise undecided. A claim fails if any of its measurements does, and holds if all do. Nothing holds on a run that disagrees with the model.";

/** One point of an experiment. */
export interface PaperCase {
  readonly experiment: ExperimentName;
  /** The name of its run folder. */
  readonly name: string;
  readonly topology: "clique" | "random" | "grid";
  readonly loss: number;
  /** A short run with many trials, which only measures the extinct share. */
  readonly extinctionOnly?: true;
}

export interface PaperRun extends PaperCase {
  /** Null until its run is complete. */
  readonly result: CacheResult | null;
}

export interface Estimate {
  readonly value: number;
  readonly interval: Interval;
}

/** Null leaves an end open. */
export type Range = readonly [low: number | null, high: number | null];

export interface Measurement {
  readonly label: string;
  readonly value: number | null;
  readonly interval: Interval | null;
  readonly accepted: Range;
  readonly outcome: ClaimOutcome;
  /** Why there is no value, or why it cannot hold. */
  readonly note: string | null;
}

export interface Claim {
  readonly experiment: ExperimentName;
  readonly id: string;
  /** What the paper says, with its figure. */
  readonly statement: string;
  /** What is measured, and where the accepted range comes from. */
  readonly rule: string;
  readonly unit: keyof typeof FORMATS;
  readonly outcome: ClaimOutcome;
  readonly measurements: Measurement[];
}

/** `claims.json`. */
export interface Reproduction {
  readonly formatVersion: number;
  readonly version: string;
  /** Runs it again. */
  readonly command: readonly string[];
  /** Some runs are not complete. */
  readonly partial: boolean;
  readonly failure: string | null;
  /** For each experiment: its sizes, and where they differ from the paper's. */
  readonly scale: Partial<Record<ExperimentName, string>>;
  readonly claims: Claim[];
  readonly runs: (PaperCase & { readonly verdict: Verdict | null })[];
}

const FORMATS = {
  share: fixedPercent,
  probability: (value: number) => decimal(value, 4),
  copies: grouped,
  deviations: (value: number) => decimal(value, 2),
};

export const MEASUREMENT_HEADINGS = ["", "measured", "interval", "accepted"];

export function measurementCells(
  { unit }: Claim,
  { label, value, interval, accepted }: Measurement,
): string[] {
  const format = FORMATS[unit];
  const range = ([low, high]: Range): string => {
    if (low === null) return `below ${format(high ?? Infinity)}`;
    return high === null ? `above ${format(low)}` : `${format(low)} to ${format(high)}`;
  };
  const seen = [value === null ? MISSING : format(value), interval === null ? MISSING : range(interval)];
  return [label, ...seen, range(accepted)];
}

export function lossLabel(loss: number): string {
  return loss === 0 ? "no loss" : `${percent(loss)} loss`;
}

export function tallyLine({ claims }: Reproduction): string {
  const count = (outcome: ClaimOutcome): number => claims.filter((claim) => claim.outcome === outcome).length;
  return `Of ${claims.length} claims: ${count("holds")} hold, ${count("fails")} fail, ${count("undecided")} undecided.`;
}
