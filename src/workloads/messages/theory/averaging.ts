import { RandomStream, streamKey, WHOLE_RUN } from "../../../base/random.js";
import { momentsOfAll, type RunningMoments } from "../../../base/statistics/moments.js";
import { meanOf, zeros } from "../../../base/totals.js";
import { significant } from "../../../base/words.js";
import type { MessageCensus } from "../../../collector/measures.js";
import { NO_NODE } from "../../../topology/topology.js";
import { FEWEST_BATCHES, gapAround } from "../../../verdict/comparison.js";
import { copiesOf, runsOf } from "./theory.js";
import type { Delivery, Theory, TheoryFindings, TheorySettings, WatchedTrial } from "./theory.js";
import { criticalToDisagree, findingsOf, meanEstimate } from "./two-samples.js";

/** Below this share of the first variance, rounding error takes over. Above its inverse, the estimates have diverged. */
const LEAST_VARIANCE = 1e-23;
/** Nodes that do nothing leave all the variance. So a run agrees only within this share of what the model removes. */
const SHARE_OF_CHANGE = 0.1;
const DIVERGES = "Duplicates drive the estimates apart, in the model too, so the sum has no bound.";
const NO_FAULTS: Delivery = { request: 0, reply: 0, duplicate: 0 };

const estimatesOf = ({ measures }: MessageCensus): RunningMoments | undefined => measures.estimate;
const varianceOf = (estimates?: RunningMoments): number =>
  estimates ? estimates.squares / estimates.count : 0;
const isMeasurable = (variance: number, first: number): boolean =>
  variance > LEAST_VARIANCE * first && variance < first / LEAST_VARIANCE;

/** The share of the variance that each round leaves, for as long as there is any. */
function factorsOf(variances: readonly number[], first: number): number[] {
  const end = variances.findIndex((variance) => !isMeasurable(variance, first));
  return variances
    .slice(1, end < 0 ? undefined : end + 1)
    .map((variance, round) => variance / variances[round]);
}

/** One run of the model. The nodes take their turns in their fixed order, which mixes faster than a fresh one would. */
class AveragingRun {
  /** The variance at the start of each round from 0, until it is too small to measure. */
  readonly variances: number[];
  readonly first: RunningMoments;
  private latest: RunningMoments;
  private readonly estimates: number[];
  /** The next one. */
  private round: number;

  constructor(
    private readonly settings: TheorySettings<unknown>,
    private readonly random: RandomStream,
  ) {
    this.estimates = zeros(settings.topology.nodes).map(() => random.fraction());
    this.first = this.latest = momentsOfAll(this.estimates);
    this.variances = [varianceOf(this.first)];
    for (this.round = 0 - settings.warmupRounds; this.round < 0;) this.play(NO_FAULTS);
    this.variances = this.variances.slice(-1);
  }

  /** How far the mean has moved, in SDs of the first estimates. */
  get drift(): number {
    return (this.latest.mean - this.first.mean) / Math.sqrt(varianceOf(this.first));
  }

  get hasDiverged(): boolean {
    return varianceOf(this.latest) > 2 * varianceOf(this.first);
  }

  play({ request, reply, duplicate }: Delivery): void {
    const { estimates, random, settings } = this;
    const { order } = settings.turns.in(this.round++);
    if (!isMeasurable(varianceOf(this.latest), varianceOf(this.first))) return;
    for (const node of order) {
      const [peer, offered] = [settings.topology.randomNeighbour(node, random), estimates[node]];
      for (
        let requests = peer === NO_NODE ? 0 : copiesOf(random, request, duplicate);
        requests > 0;
        requests--
      ) {
        const half = (offered - estimates[peer]) / 2;
        estimates[peer] += half;
        estimates[node] -= half * copiesOf(random, reply, duplicate);
      }
    }
    this.variances.push(varianceOf((this.latest = momentsOfAll(estimates))));
  }
}

const modelledFactors = (runs: readonly AveragingRun[]): number[][] =>
  runs
    .map(({ variances, first }) => factorsOf(variances, varianceOf(first)))
    .filter(({ length }) => length > 0);

function varianceFindings(
  trials: readonly WatchedTrial[],
  runs: readonly AveragingRun[],
  confidence: number,
): TheoryFindings {
  const seen = trials
    .map(({ censuses, end }) => {
      const variances = censuses.map((census) => varianceOf(estimatesOf(census)));
      return factorsOf(variances, end === null ? variances[0] : varianceOf(estimatesOf(end.first)));
    })
    .filter(({ length }) => length > 0);
  const expected = modelledFactors(runs);
  if (trials.every(({ censuses }) => estimatesOf(censuses[0]) === undefined))
    return { remedy: "No node has an estimate. Have measure return { estimate }." };
  if (seen.flat().length < FEWEST_BATCHES || expected.length < 2)
    return {
      remedy: `Fewer than ${FEWEST_BATCHES} rounds had any variance to remove. Use more rounds or nodes, less warm-up, and first estimates that differ.`,
    };
  const [observed, predicted] = [seen, expected].map((side) => momentsOfAll(side.map(meanOf)));
  const tolerance = SHARE_OF_CHANGE * Math.abs(1 - predicted.mean);
  const estimate = meanEstimate("share of the variance that a round leaves", observed, predicted);
  // Where few exchanges happen, a trial's factor is mostly 1 and now and then far from it.
  const isIdle = predicted.max >= 1 && predicted.min > 1 - SHARE_OF_CHANGE;
  if (isIdle && observed.mean > 1 - 2 * SHARE_OF_CHANGE)
    return { remedy: "In the model the estimates hardly change. Run more rounds, or lower the loss." };
  return findingsOf({ ...estimate, unit: 1, tolerance }, confidence, {
    observed: trials.length,
    modelled: runs.length,
  });
}

/** Only a drained network has a sum: until then, part of it is in the replies that are on their way. */
function sumFindings(trials: readonly WatchedTrial[], byChance: number): TheoryFindings {
  const drifts = trials.flatMap(({ end }, trial) => {
    const [first, last] = end === null || end.isCut ? [] : [end.first, end.census].map(estimatesOf);
    if (first === undefined || last === undefined || varianceOf(first) === 0) return [];
    return { drift: (last.mean - first.mean) / Math.sqrt(varianceOf(first)), first, last, trial };
  });
  if (drifts.length === 0)
    return {
      remedy:
        "The sum is read when a trial has ended, if no reply was cut off and the first estimates differed.",
    };
  const { drift, first, last, trial } = drifts.reduce((a, b) =>
    Math.abs(b.drift) > Math.abs(a.drift) ? b : a,
  );
  const at = trials.length > 1 ? `trial ${trial}` : null;
  const title = at === null ? "mean at the end" : "mean at the end of the worst trial";
  const figure = { title, observed: last.mean, predicted: first.mean };
  const untestable = `Lost replies and duplicates change the sum by chance, in the model too. Here the mean moved from ${significant(first.mean)} to ${significant(last.mean)}.`;
  const findings = {
    gaps: [gapAround(drift, byChance, at)],
    more: { observed: trials.length, modelled: Infinity },
    figure,
    holdsUnder: ["overlap"],
  };
  return byChance === 0 ? findings : { ...findings, untestable };
}

/** The drift that lost and repeated replies are all but sure to stay within. The model's runs may have missed a rare loss. */
function driftByChance(
  runs: readonly AveragingRun[],
  trials: number,
  settings: TheorySettings<unknown>,
): number {
  const usual = Math.sqrt(meanOf(runs.map(({ drift }) => drift ** 2)));
  const ofTwoReplies = Math.sqrt(12) / settings.topology.nodes;
  return criticalToDisagree(settings.confidence, runs.length, 10 * trials) * usual + ofTwoReplies;
}

export const averagingTheory: Theory = {
  checks: ["variance", "sum"],
  needs: "measure",
  start(settings) {
    const random = new RandomStream(streamKey(settings.seed, WHOLE_RUN, "averaging model"));
    const runs = zeros(runsOf(settings, 400, 2e5)).map(() => new AveragingRun(settings, random));
    let keepsSum = true;
    return {
      addRound(delivery) {
        keepsSum &&= delivery.request === 1 || delivery.reply + delivery.duplicate === 0;
        for (const run of runs) run.play(delivery);
      },
      predicted() {
        const factors = modelledFactors(runs).map(meanOf);
        return { varianceFactor: factors.length === 0 ? null : meanOf(factors) };
      },
      findings(check, trials) {
        if (check !== "sum") return varianceFindings(trials, runs, settings.confidence);
        if (keepsSum) return sumFindings(trials, 0);
        if (runs.some(({ hasDiverged }) => hasDiverged)) return { remedy: DIVERGES, untestable: DIVERGES };
        return sumFindings(trials, driftByChance(runs, trials.length, settings));
      },
    };
  },
};
