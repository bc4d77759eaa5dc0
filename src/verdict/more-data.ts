// How large a run must be to settle an open check.
import * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { keysOf } from "../base/records.js";
import type { PlacedGap } from "./comparison.js";

export const needsSchema = z.object({
  rounds: z.int().optional(),
  trials: z.int().optional(),
  "model.runs": z.int().optional(),
});
/** The settings to raise. */
export type Needs = z.output<typeof needsSchema>;

export interface RunSize {
  readonly rounds: number;
  readonly trials: number;
}

/**
 * What narrows a check's intervals. `rounds` and trials both help a figure of every round. A figure of whole courses
 * needs more trials, and more runs of the model unless those outnumber the observed courses by far.
 */
export type DataNeeded = "rounds" | { readonly observed: number; readonly modelled: number };

/** Few rounds make few batches, and trials cannot make up for that. */
const ENOUGH_ROUNDS = 200;
/** The next run's gap has noise of its own, so its interval must be this many times narrower than the room that it has. */
const MARGIN = 2;
const WITHOUT_INTERVAL = 30;
/** An interval within this share of the tolerance is narrow: if it still straddles that, the true gap is at the edge. */
const NARROW = 0.25;

/** To one significant digit, upwards. */
function roundedUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * Math.ceil(value / unit);
}

/** Intervals shrink with the root of the data. Null if the gap lies too near the tolerance for any run to tell. */
function factorFor({ gap, interval }: PlacedGap, tolerance: number): number | null {
  if (interval === null) return WITHOUT_INTERVAL;
  const halfWidth = (interval[1] - interval[0]) / 2;
  const distance = Math.abs(tolerance - Math.abs(gap));
  if (halfWidth < NARROW * tolerance && distance < halfWidth / 2) return null;
  // A gap within a wide interval says little of where the true one lies.
  const room = Math.max(distance, Math.min(tolerance, halfWidth) / 2);
  return Math.max(2, ((MARGIN * halfWidth) / Math.min(room, tolerance)) ** 2);
}

export function needsOf(gap: PlacedGap, tolerance: number, more: DataNeeded, size: RunSize): Needs | null {
  const factor = factorFor(gap, tolerance);
  if (factor === null) return null;
  const rounds = more === "rounds" ? Math.min(ENOUGH_ROUNDS, roundedUp(factor * size.rounds)) : 0;
  const trials = roundedUp(Math.ceil((factor * size.trials * size.rounds) / Math.max(rounds, size.rounds)));
  const runs = more === "rounds" ? 0 : roundedUp(2 * factor * more.observed);
  return {
    ...(rounds > size.rounds && { rounds }),
    ...(trials > size.trials && { trials: Math.min(LIMITS.trials, trials) }),
    ...(more !== "rounds" && runs > more.modelled && { "model.runs": Math.min(LIMITS.modelRuns, runs) }),
  };
}

export function needsInWords(needs: Needs): string {
  const flags = Object.entries(needs).map(([key, value]) =>
    key === "model.runs" ? `--set ${key}=${value}` : `--${key} ${value}`,
  );
  return `It needs more data: run it with ${flags.join(" ")}.`;
}

/** Needs that are enough for all of these. */
export function largestNeeds(all: readonly Needs[]): Needs {
  const largest: Needs = {};
  for (const key of keysOf(needsSchema.shape)) {
    const values = all.flatMap((needs) => needs[key] ?? []);
    if (values.length > 0) largest[key] = Math.max(...values);
  }
  return largest;
}
