import { RandomStream, streamKey, WHOLE_RUN } from "../../../base/random.js";
import { normalCritical } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { sum, zeros } from "../../../base/totals.js";
import type { Turns } from "../../../engine/timetable.js";
import { NO_NODE, type Topology } from "../../../topology/topology.js";
import { curveScale, NO_TRACERS } from "../../../verdict/checks/curves.js";
import {
  confidenceToDisagree,
  FEWEST_BATCHES,
  gapAround,
  type PlacedGap,
} from "../../../verdict/comparison.js";
import type { AntiEntropyParams } from "../protocols/anti-entropy.js";
import { runsOf } from "./theory.js";
import type { Delivery, Theory, TheoryFindings, TheoryRun, TheorySettings, WatchedTrial } from "./theory.js";
import {
  criticalToDisagree,
  errorOfGap,
  findingsOf,
  gapOf,
  leastSpread,
  meanEstimate,
} from "./two-samples.js";

/** The pairwise table of anti-entropy: the chances of 10 → 11 and of 01 → 11. Nothing else ever changes. */
function epidemicTable(
  style: AntiEntropyParams["style"],
  { request, reply, duplicate }: Delivery,
): [push: number, pull: number] {
  // A request that comes twice is answered twice.
  const unanswered = (1 - duplicate) * reply + duplicate * reply ** 2;
  return [style === "pull" ? 0 : 1 - request, style === "push" ? 0 : (1 - request) * (1 - unanswered)];
}

/** Independent runs of that table, with one bit for each node, each from one informed node. */
class EpidemicRuns {
  /** The nodes that each run has informed. */
  readonly informed: number[];
  private readonly bits: Uint8Array[];
  private readonly random: RandomStream;
  private round = 0;

  constructor(
    private readonly topology: Topology,
    private readonly turns: Turns,
    seed: number,
    runs: number,
  ) {
    this.random = new RandomStream(streamKey(seed, WHOLE_RUN, "epidemic model"));
    this.bits = Array.from({ length: runs }, () => new Uint8Array(topology.nodes));
    for (const bits of this.bits) bits[this.random.below(topology.nodes)] = 1;
    this.informed = this.bits.map(() => 1);
  }

  playRound([push, pull]: readonly [number, number]): void {
    const { topology, random, informed } = this;
    const { order } = this.turns.in(this.round++);
    this.bits.forEach((bits, run) => {
      if (informed[run] === topology.nodes) return;
      for (const node of order) {
        const peer = topology.randomNeighbour(node, random);
        if (peer === NO_NODE || bits[node] === bits[peer]) continue;
        if (!random.chance(bits[node] === 1 ? push : pull)) continue;
        bits[node] = bits[peer] = 1;
        informed[run]++;
      }
    });
  }
}

/** `courses` hold the nodes reached by round, one course for each trial. */
function coverageFindings(
  courses: readonly number[][],
  model: readonly RunningMoments[],
  confidence: number,
): TheoryFindings {
  if (courses.length < FEWEST_BATCHES)
    return {
      remedy: `The tracers of one trial travel together, so a curve needs ${FEWEST_BATCHES} trials at least.`,
      more: "trials",
    };
  const observedIn = (round: number): RunningMoments => momentsOfAll(courses.map((course) => course[round]));
  const points = model
    .map((predicted, round) => ({ round, predicted, observed: observedIn(round) }))
    .filter(({ observed, predicted }) => observed.mean !== predicted.mean || predicted.squares > 0);
  const gapsAt = (level: number): PlacedGap[] =>
    points.map(({ round, observed, predicted }) => {
      const unit = curveScale(sampleSd(predicted));
      const halfWidth = normalCritical(level, points.length) * errorOfGap(observed, predicted, unit);
      const title = "nodes that a tracer has reached";
      const figure = { title, observed: observed.mean, predicted: predicted.mean, isShare: false };
      return gapAround((observed.mean - predicted.mean) / unit, halfWidth / unit, `round ${round}`, figure);
    });
  return { gaps: gapsAt(confidenceToDisagree(confidence)), bounds: gapsAt(confidence), more: "trials" };
}

/** What a tracer comes to, from the nodes that it has reached at the start of each round. */
class EpidemicCourse {
  /** The rounds that a node has waited, as a mean over all nodes. */
  waited = 0;
  /** The rounds in which some node still lacked it. */
  unfinished = 0;
  missed = 0;

  constructor(private readonly nodes: number) {}

  add(reached: number): this {
    this.missed = this.nodes - reached;
    this.waited += this.missed / this.nodes;
    this.unfinished += Number(this.missed > 0);
    return this;
  }
}

type CourseKey = "waited" | "unfinished" | "missed";
type Sides = (key: CourseKey) => [observed: RunningMoments, predicted: RunningMoments];

/** A few nodes that learn late, or never, vanish in a mean over all. */
function lastNodeFindings(sides: Sides, confidence: number): TheoryFindings {
  const [observed, predicted] = sides("missed");
  const ofMissed = meanEstimate(
    "nodes that a tracer never reached",
    observed,
    predicted,
    Math.sqrt(observed.mean),
  );
  const critical = criticalToDisagree(confidence, observed.count);
  const untilAll = meanEstimate("rounds until the last node has a tracer", ...sides("unfinished"));
  return {
    ...findingsOf(untilAll, confidence),
    parts: [gapOf({ ...ofMissed, unit: Math.max(1, predicted.mean) }, critical)],
    ...(predicted.min > 0 && {
      untestable: "In the model no tracer reaches every node within these rounds.",
    }),
  };
}

/** One side of the comparison. */
interface Epidemics {
  /** The nodes reached at the start of each round. */
  curve(): RunningMoments[];
  moments(key: CourseKey): RunningMoments;
}

/** By trial and round: the nodes that its tracers have reached, on average. */
const meanCourses = (trials: readonly WatchedTrial[], tracers: number): number[][] =>
  trials.map(({ censuses }) => censuses.map(({ learnt }) => sum(learnt.slice(0, tracers)) / (tracers || 1)));

/** The tracers of one trial travel together, so each trial gives one observation. */
function epidemicsIn(
  trials: readonly WatchedTrial[],
  { tracers, topology }: TheorySettings<unknown>,
): Epidemics {
  const coursesIn = ({ censuses }: WatchedTrial): EpidemicCourse[] =>
    zeros(tracers).map((_, tracer) =>
      censuses.reduce((course, { learnt }) => course.add(learnt[tracer]), new EpidemicCourse(topology.nodes)),
    );
  return {
    curve() {
      const courses = meanCourses(trials, tracers);
      return (courses.at(0) ?? []).map((_, round) => momentsOfAll(courses.map((course) => course[round])));
    },
    moments: (key) =>
      momentsOfAll(trials.map((trial) => sum(coursesIn(trial).map((course) => course[key])) / tracers)),
  };
}

function modelledEpidemics(
  settings: TheorySettings<AntiEntropyParams>,
): Epidemics & Pick<TheoryRun, "addRound"> {
  const { params, topology, turns, seed } = settings;
  const runs = new EpidemicRuns(topology, turns, seed, runsOf(settings, 400, 1e6));
  const curve = [momentsOfAll(runs.informed)];
  const courses = runs.informed.map((reached) => new EpidemicCourse(topology.nodes).add(reached));
  return {
    addRound(delivery) {
      runs.playRound(epidemicTable(params.style, delivery));
      curve.push(momentsOfAll(runs.informed));
      courses.forEach((course, run) => course.add(runs.informed[run]));
    },
    curve: () => curve,
    moments: (key) => momentsOfAll(courses.map((course) => course[key])),
  };
}

export const antiEntropyTheory: Theory<AntiEntropyParams> = {
  checks: ["coverage", "spreadTime", "lastNode"],
  needs: "onInsert",
  start(settings, reference) {
    const { topology, tracers } = settings;
    const model: Epidemics & Partial<TheoryRun> = reference
      ? epidemicsIn(reference, settings)
      : modelledEpidemics(settings);
    return {
      addRound: (delivery) => model.addRound?.(delivery),
      predicted() {
        const curve = model.curve();
        return { coverage: { mean: curve.map(({ mean }) => mean), sd: curve.map(sampleSd) } };
      },
      findings(check, trials, confidence) {
        if (tracers === 0) return { remedy: NO_TRACERS };
        const curve = model.curve();
        if (curve[curve.length - 1].mean < leastSpread(topology.nodes))
          return { remedy: "In the model a tracer hardly spreads. Run more rounds, or lower the loss." };
        if (check === "coverage") return coverageFindings(meanCourses(trials, tracers), curve, confidence);
        const seen = epidemicsIn(trials, settings);
        const sides: Sides = (key) => [seen.moments(key), model.moments(key)];
        if (check === "lastNode") return lastNodeFindings(sides, confidence);
        return findingsOf(
          meanEstimate("rounds that a node waits for a tracer", ...sides("waited")),
          confidence,
        );
      },
    };
  },
};
