// How large a run must be to settle an open check.
import * as z from "zod";
import { LIMITS } from "../base/limits.js";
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
export type More = "rounds" | { readonly observed: number; readonly modelled: number };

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

export function needsOf(gap: PlacedGap, tolerance: number, more: More, size: RunSize): Needs | null {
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

export function withoutNeeds<Each extends { needs?: Needs }>(check: Each): Each {
  const rest = { ...check };
  delete rest.needs;
  return rest;
}

export function needsInWords(needs: Needs): string {
  const flags = Object.entries(needs).map(([key, value]) =>
    key === "model.runs" ? `--set ${key}=${value}` : `--${key} ${value}`,
  );
  return `It needs more data: run it with ${flags.join(" ")}.`;
}

/** Gives the checks that keep a run from agreeing one remedy, which is enough for all of them. */
export function withSharedNeeds<Each extends { needs?: Needs; remedy: string | null }>(
  checks: readonly Each[],
  isInTheWay: (check: Each) => boolean,
): Each[] {
  const all = checks.filter(isInTheWay).flatMap(({ needs }) => needs ?? []);
  const most = needsSchema
    .keyof()
    .options.map((key) => [key, Math.max(0, ...all.map((each) => each[key] ?? 0))] as const);
  const needs = Object.fromEntries(most.filter(([, value]) => value > 0));
  return checks.map((check) =>
    check.needs !== undefined && isInTheWay(check) ? { ...check, needs, remedy: needsInWords(needs) } : check,
  );
}
