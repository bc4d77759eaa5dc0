import { RandomStream, streamKey, WHOLE_RUN } from "../../../base/random.js";
import { momentsOfAll, type RunningMoments } from "../../../base/statistics/moments.js";
import { meanOf, zeros } from "../../../base/totals.js";
import { significant } from "../../../base/words.js";
import type { MessageCensus } from "../../../collector/measures.js";
import { NO_NODE } from "../../../topology/topology.js";
import { FEWEST_BATCHES, gapAround } from "../../../verdict/comparison.js";
import type { Stretch } from "../../../verdict/phases.js";
import { copiesOf, runsOf } from "./theory.js";
import type { Delivery, Theory, TheoryFindings, TheorySettings, WatchedTrial } from "./theory.js";
import { criticalToDisagree, findingsOf, meanEstimate } from "./two-samples.js";

/** Below this share of the first variance, rounding error takes over. Above its inverse, the estimates have diverged. */
const LEAST_VARIANCE = 1e-23;
/** Nodes that do nothing leave all the variance. So a run agrees only within this share of what the model removes. */
const SHARE_OF_CHANGE = 0.1;
/** A drift below this is rounding error. */
const NO_DRIFT = 1e-9;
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

/** The estimates of a trial or of a run of the model. */
interface Course {
  /** The variance at the start of each round from 0. */
  readonly variances: readonly number[];
  /** Before any message, and at the end. */
  readonly first: RunningMoments | undefined;
  readonly latest: RunningMoments | undefined;
}

function courseOf({ censuses, end }: WatchedTrial): Course {
  const estimates = censuses.map(estimatesOf);
  return {
    variances: estimates.map(varianceOf),
    first: end === null ? estimates[0] : estimatesOf(end.first),
    latest: end === null ? estimates.at(-1) : estimatesOf(end.census),
  };
}

/** How far the mean has moved, in SDs of the first estimates. */
const driftOf = ({ first, latest }: Course): number =>
  first && latest ? (latest.mean - first.mean) / Math.sqrt(varianceOf(first)) : 0;

const hasDiverged = ({ first, latest }: Course): boolean => varianceOf(latest) > 2 * varianceOf(first);

/** One run of the model. The nodes take their turns in their fixed order, which mixes faster than a fresh one would. */
class AveragingRun implements Course {
  /** They end once the variance is too small to measure. */
  readonly variances: number[];
  readonly first: RunningMoments;
  latest: RunningMoments;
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

const factorsIn = (courses: readonly Course[], phase?: Stretch): number[][] =>
  courses
    .map(({ variances, first }) => factorsOf(variances, varianceOf(first)).slice(phase?.from, phase?.to))
    .filter(({ length }) => length > 0);

function varianceFindings(
  trials: readonly WatchedTrial[],
  runs: readonly Course[],
  confidence: number,
  phase?: Stretch,
): TheoryFindings {
  const seen = factorsIn(trials.map(courseOf), phase);
  const expected = factorsIn(runs, phase);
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
  return { ...findingsOf({ ...estimate, unit: 1, tolerance }, confidence), marginUnit: predicted.mean };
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
  const untestable = `Lost replies, duplicates and crashes change the sum by chance, in the model too. Here the mean moved from ${significant(first.mean)} to ${significant(last.mean)}.`;
  const findings = {
    gaps: [gapAround(drift, byChance, at)],
    more: "trials" as const,
    figure,
  };
  return byChance === 0 ? findings : { ...findings, untestable };
}

/** The drift that lost and repeated replies are all but sure to stay within. The model's runs may have missed a rare loss. */
function driftByChance(
  runs: readonly Course[],
  trials: number,
  nodes: number,
  confidence: number,
  firstLossyRound = 0,
): number {
  const usual = Math.sqrt(meanOf(runs.map((run) => driftOf(run) ** 2)));
  // A reply carries less as the estimates converge. One that is lost may be from the round before.
  const left = runs.map(
    ({ variances, first }) =>
      (variances[Math.min(variances.length, Math.max(1, firstLossyRound)) - 1] ?? 0) / varianceOf(first),
  );
  const ofTwoReplies = Math.min(1, 2 * Math.sqrt(momentsOfAll(left).max)) * (Math.sqrt(12) / nodes);
  return criticalToDisagree(confidence, runs.length, 10 * trials) * usual + ofTwoReplies;
}

export const averagingTheory: Theory = {
  checks: ["variance", "sum"],
  phaseChecks: ["variance"],
  needs: "measure",
  start(settings, reference) {
    const random = new RandomStream(streamKey(settings.seed, WHOLE_RUN, "averaging model"));
    const runs = zeros(reference ? 0 : runsOf(settings, 400, 2e5)).map(
      () => new AveragingRun(settings, random),
    );
    const courses = (): readonly Course[] => reference?.map(courseOf) ?? runs;
    let rounds = 0;
    let firstLossyRound: number | undefined;
    return {
      addRound(delivery) {
        if (delivery.request < 1 && delivery.reply + delivery.duplicate > 0) firstLossyRound ??= rounds;
        rounds++;
        for (const run of runs) run.play(delivery);
      },
      predicted() {
        const factors = factorsIn(courses()).map(meanOf);
        return { varianceFactor: factors.length === 0 ? null : meanOf(factors) };
      },
      findings(check, trials, confidence, phase) {
        const expected = courses();
        if (check !== "sum") return varianceFindings(trials, expected, confidence, phase);
        if (expected.some(hasDiverged)) return { remedy: DIVERGES, untestable: DIVERGES };
        const keepsSum =
          firstLossyRound === undefined && expected.every((course) => Math.abs(driftOf(course)) < NO_DRIFT);
        return sumFindings(
          trials,
          keepsSum
            ? 0
            : driftByChance(expected, trials.length, settings.topology.nodes, confidence, firstLossyRound),
        );
      },
    };
  },
};
