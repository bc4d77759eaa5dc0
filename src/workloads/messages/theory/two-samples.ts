import { normalCritical, studentCritical } from "../../../base/statistics/intervals.js";
import { sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import {
  confidenceToDisagree,
  FEWEST_BATCHES,
  gapAround,
  type PlacedGap,
} from "../../../verdict/comparison.js";
import type { ComparedFigure, TheoryFindings } from "./theory.js";

/** Spreading that stays below this many nodes would agree whatever the protocol does. */
export const leastSpread = (nodes: number): number => Math.min(4, 0.9 * nodes);

/** A few observations often understate their scatter, so it is taken as at least the model's, or as `leastSd`. */
export function errorOfGap(observed: RunningMoments, predicted: RunningMoments, leastSd = 0): number {
  const sd = Math.max(sampleSd(predicted), leastSd);
  return Math.sqrt(Math.max(sampleSd(observed), sd) ** 2 / observed.count + sd ** 2 / predicted.count);
}

/** The scenario's `confidence` decides whether a gap is small. To disagree, a run must pass a stricter test. */
export const criticalToDisagree = (confidence: number, count: number, comparisons = 1): number =>
  studentCritical(confidenceToDisagree(confidence), Math.max(count, FEWEST_BATCHES) - 1, comparisons);

export interface EstimatedGap {
  readonly figure: ComparedFigure;
  /** The standard error of the difference, which rests on `count` observations. */
  readonly error: number;
  readonly count: number;
  /** What the gap is a share of. */
  readonly unit: number;
  /** Holds in place of the check's tolerance, if it is less. */
  readonly tolerance?: number;
}

/** Compares the mean of some trials or tracers with that of the model's runs, as a share of the latter. */
export function meanEstimate(
  title: string,
  observed: RunningMoments,
  predicted: RunningMoments,
  leastSd?: number,
): EstimatedGap {
  const figure = { title, observed: observed.mean, predicted: predicted.mean };
  return {
    figure,
    error: errorOfGap(observed, predicted, leastSd),
    count: observed.count,
    unit: predicted.mean,
  };
}

export function gapOf({ figure, error, unit, tolerance }: EstimatedGap, critical: number): PlacedGap {
  const gap = (figure.observed - figure.predicted) / unit;
  return { ...gapAround(gap, (critical * error) / unit, null, { ...figure, isShare: false }), tolerance };
}

export function findingsOf(
  estimate: EstimatedGap,
  confidence: number,
): TheoryFindings & { gaps: PlacedGap[] } {
  const strict = gapOf(estimate, criticalToDisagree(confidence, estimate.count));
  const bounds = [gapOf(estimate, normalCritical(confidence))];
  return { gaps: [strict], bounds, more: "trials", figure: estimate.figure };
}
