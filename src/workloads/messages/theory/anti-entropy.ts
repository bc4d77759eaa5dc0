import { RandomStream, streamKey, WHOLE_RUN } from "../../../base/random.js";
import { normalCritical, studentCritical } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { sum } from "../../../base/totals.js";
import type { Loss } from "../../../model/table.js";
import { NO_NODE, type Topology } from "../../../topology/topology.js";
import { curveScale, NO_TRACERS } from "../../../verdict/checks/curves.js";
import { FEWEST_BATCHES, gapAround } from "../../../verdict/comparison.js";
import type { AntiEntropyParams } from "../protocols/anti-entropy.js";
import type { Theory, TheoryFindings } from "./theory.js";

/** The pairwise table of anti-entropy: the chances of 10 → 11 and of 01 → 11. Nothing else ever changes. */
function epidemicTable(style: "push" | "pull" | "push-pull", loss: Loss): [push: number, pull: number] {
  const served = 1 - loss.request;
  return [style === "pull" ? 0 : served, style === "push" ? 0 : served * (1 - loss.reply)];
}

/** Independent runs of that table, with one bit for each node, each from one informed node. */
class EpidemicRuns {
  /** The nodes that each run has informed. */
  readonly informed: number[];
  private readonly bits: Uint8Array[];
  private readonly random: RandomStream;

  constructor(
    private readonly topology: Topology,
    private readonly order: Int32Array,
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
    this.bits.forEach((bits, run) => {
      if (informed[run] === topology.nodes) return;
      for (const node of this.order) {
        const peer = topology.randomNeighbour(node, random);
        if (peer === NO_NODE || bits[node] === bits[peer]) continue;
        if (!random.chance(bits[node] === 1 ? push : pull)) continue;
        bits[node] = bits[peer] = 1;
        informed[run]++;
      }
    });
  }
}

const RUNS = { fewest: 10, most: 400, nodesInAll: 1e6 };
/** Curves that stay near one node would agree whatever the protocol does. */
const LEAST_SPREAD = 4;

const moreOf = (trials: number, runs: number): string =>
  runs < 2 * trials ? "trials and model.runs" : "trials";

/** A few trials often understate their scatter, so it is taken as at least `least`. */
const errorOfGap = (observed: RunningMoments, predicted: RunningMoments, least: number): number =>
  Math.sqrt(Math.max(sampleSd(observed), least) ** 2 / observed.count + least ** 2 / predicted.count);

/** `courses` hold the nodes reached by round, one course for each trial. */
function coverageFindings(
  courses: readonly number[][],
  model: readonly RunningMoments[],
  confidence: number,
): TheoryFindings {
  const observedIn = (round: number): RunningMoments => momentsOfAll(courses.map((course) => course[round]));
  const points = model
    .map((predicted, round) => ({ round, predicted, observed: observedIn(round) }))
    .filter(({ observed, predicted }) => observed.mean !== predicted.mean || predicted.squares > 0);
  const critical = normalCritical(confidence, Math.max(1, points.length));
  const gaps = points.map(({ round, observed, predicted }) => {
    const unit = curveScale(sampleSd(predicted));
    const halfWidth = critical * errorOfGap(observed, predicted, unit);
    const figure = {
      title: "nodes that a tracer has reached",
      observed: observed.mean,
      predicted: predicted.mean,
      isShare: false,
    };
    return gapAround((observed.mean - predicted.mean) / unit, halfWidth / unit, `round ${round}`, figure);
  });
  return { gaps, more: moreOf(courses.length, model[0].count) };
}

function spreadTimeFindings(
  observed: RunningMoments,
  predicted: RunningMoments,
  confidence: number,
): TheoryFindings {
  const halfWidth =
    studentCritical(confidence, observed.count - 1) * errorOfGap(observed, predicted, sampleSd(predicted));
  const title = "rounds that a node waits for a tracer";
  return {
    gaps: [gapAround(observed.mean / predicted.mean - 1, halfWidth / predicted.mean, null)],
    more: moreOf(observed.count, predicted.count),
    figure: { title, observed: observed.mean, predicted: predicted.mean },
  };
}

export const antiEntropyTheory: Theory<AntiEntropyParams> = {
  checks: () => ["coverage", "spreadTime"],
  needsClique: false,
  hasRuns: true,
  start({ params, topology, order, seed, tracers, confidence, runs: wanted }) {
    const { nodes } = topology;
    const count = wanted ?? Math.max(RUNS.fewest, Math.min(RUNS.most, Math.floor(RUNS.nodesInAll / nodes)));
    const runs = new EpidemicRuns(topology, order, seed, count);
    const curve = [momentsOfAll(runs.informed)];
    const waitOf = (reached: number): number => 1 - reached / nodes;
    let waits = runs.informed.map(waitOf);
    return {
      addRound(loss) {
        runs.playRound(epidemicTable(params.style, loss));
        curve.push(momentsOfAll(runs.informed));
        waits = waits.map((wait, run) => wait + waitOf(runs.informed[run]));
      },
      predicted: () => ({ coverage: { mean: curve.map(({ mean }) => mean), sd: curve.map(sampleSd) } }),
      findings(check, trials) {
        if (tracers === 0) return { remedy: NO_TRACERS };
        if (trials.length < FEWEST_BATCHES)
          return {
            remedy: `The tracers of one trial travel together, so a curve needs ${FEWEST_BATCHES} trials. Use more trials.`,
          };
        if (curve[curve.length - 1].mean < Math.min(LEAST_SPREAD, 0.9 * nodes))
          return { remedy: "In the model a tracer hardly spreads. Run more rounds, or lower the loss." };
        const courses = trials.map(({ censuses }) =>
          censuses.map(({ learnt }) => sum(learnt.slice(0, tracers)) / tracers),
        );
        if (check === "coverage") return coverageFindings(courses, curve, confidence);
        const observed = momentsOfAll(courses.map((course) => sum(course.map(waitOf))));
        return spreadTimeFindings(observed, momentsOfAll(waits), confidence);
      },
    };
  },
};
