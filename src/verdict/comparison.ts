import * as z from "zod";
import { errorOf, normalCritical, ratioError, studentCritical } from "../base/statistics/intervals.js";
import type { Deviations, Interval } from "../base/statistics/intervals.js";
import { addCounts, meanOf, sum, zeros } from "../base/totals.js";

/** With fewer, the scatter of batches says too little about the error. */
export const FEWEST_BATCHES = 5;
export const MOST_BATCHES = 20;

/** For each of several shares: how often something happened, how often the model expected it, and out of how many. */
export interface Batch {
  readonly observed: readonly number[];
  readonly expected: number[];
  readonly of: number[];
}

export const figurePairSchema = z.object({
  title: z.string(),
  observed: z.number(),
  predicted: z.number(),
  isShare: z.boolean(),
});
/** The two figures that a gap lies between. */
export type FigurePair = z.output<typeof figurePairSchema>;

export interface PlacedGap {
  /** Observed minus predicted. */
  readonly gap: number;
  /** Null with too few batches. */
  readonly interval: Interval | null;
  readonly at: string | null;
  readonly figure?: FigurePair;
  /** Holds here in place of the check's tolerance, if it is less. */
  readonly tolerance?: number;
}

/** A run has many checks, and each many parts, which must not add up to false alarms. */
const RISK_TO_DISAGREE = 0.1;

/** The level at which a gap may speak against a run, if `confidence` is that at which it may agree. */
export const confidenceToDisagree = (confidence: number): number => 1 - RISK_TO_DISAGREE * (1 - confidence);

export function gapAround(gap: number, halfWidth: number, at: string | null, figure?: FigurePair): PlacedGap {
  return { gap, interval: [gap - halfWidth, gap + halfWidth], at, figure };
}

/** With so many, the luck of each has averaged out, and a gap that drifts over the rounds does so in earnest. */
const MANY_TRIALS = 16;
/** Neighbouring batches still share some of their noise, which their differences do not show. */
const SHARED_NOISE = 1.5;

/**
 * The standard error of Σ residuals / Σ sizes, from batches of consecutive rounds. With many `trials` it comes from
 * the differences between neighbours, so that a drift adds nothing.
 */
export function errorOverRounds(
  residuals: readonly number[],
  sizes: readonly number[],
  trials: number,
): number {
  const byScatter = ratioError(residuals, sizes);
  if (trials < MANY_TRIALS) return byScatter;
  const gap = sum(residuals) / sum(sizes);
  const centred = residuals.map((residual, index) => residual - gap * sizes[index]);
  const steps = centred.slice(1).map((value, index) => (value - centred[index]) ** 2);
  return Math.min(byScatter, (SHARED_NOISE * Math.sqrt((centred.length * meanOf(steps)) / 2)) / sum(sizes));
}

/**
 * Compares observed shares with the model's. The observations of one exchange are correlated, so errors come
 * from batches: of consecutive rounds, and of trials, whichever scatter more.
 */
export class Comparison {
  private blocks: Batch[] = [];
  private readonly trialGroups: Batch[] = [];
  private readonly deviations: Deviations[] = [];
  private roundsPerBlock = 1;
  private firstRound: number | undefined;

  constructor(
    private readonly shares: number,
    private readonly trials: number,
    private readonly titleOf: (share: number) => string,
    private readonly placeOf: (share: number) => string | null = () => null,
  ) {}

  /** Rounds come in order. */
  add(round: number, trialGroup: number, batch: Batch): void {
    const age = round - (this.firstRound ??= round);
    while (age >= this.roundsPerBlock * MOST_BATCHES) this.mergeBlocks();
    addCounts((this.blocks[Math.floor(age / this.roundsPerBlock)] ??= this.emptyBatch()), batch);
    addCounts((this.trialGroups[trialGroup] ??= this.emptyBatch()), batch);
  }

  /** Adds one round's deviations, by share. */
  addDeviations(deviations: Deviations[]): void {
    addCounts(this.deviations, deviations);
  }

  /** Intervals that hold all together. A share that was never observed has no gap. */
  gaps(confidence: number): PlacedGap[] {
    const total = this.blocks.reduce(addCounts, this.emptyBatch());
    const comparisons = total.of.filter((count) => count > 0).length;
    return total.of.flatMap((count, share) => {
      if (count === 0) return [];
      const gap = (total.observed[share] - total.expected[share]) / count;
      const rate = Math.min(1, (total.observed[share] + 1) / (count + 2));
      // Batches that all saw nothing scatter by zero, which must not pass for certainty.
      const leastError = Math.sqrt((rate * (1 - rate)) / count);
      const halfWidths = [this.blocks, this.trialGroups].flatMap((batches) => {
        const filled = batches.filter(({ of }) => of[share] > 0);
        if (filled.length < FEWEST_BATCHES) return [];
        const residuals = filled.map(({ observed, expected }) => observed[share] - expected[share]);
        const sizes = filled.map(({ of }) => of[share]);
        const error = errorOverRounds(residuals, sizes, batches === this.blocks ? this.trials : 1);
        return Math.max(error, leastError) * studentCritical(confidence, filled.length - 1, comparisons);
      });
      const bySchedules = errorOf(this.deviations.at(share) ?? []) / count;
      const halfWidth = Math.max(...halfWidths, bySchedules * normalCritical(confidence, comparisons));
      const at = this.placeOf(share);
      const observed = total.observed[share] / count;
      const figure = {
        title: this.titleOf(share),
        observed,
        predicted: total.expected[share] / count,
        isShare: true,
      };
      return sum(halfWidths) > 0
        ? gapAround(gap, halfWidth, at, figure)
        : { gap, interval: null, at, figure };
    });
  }

  /** Doubles the length of the blocks, so that a run of any length needs the same memory. */
  private mergeBlocks(): void {
    const { blocks } = this;
    this.blocks = [];
    blocks.forEach((block, index) => addCounts((this.blocks[index >> 1] ??= this.emptyBatch()), block));
    this.roundsPerBlock *= 2;
  }

  private emptyBatch(): Batch {
    return { observed: zeros(this.shares), expected: zeros(this.shares), of: zeros(this.shares) };
  }
}
