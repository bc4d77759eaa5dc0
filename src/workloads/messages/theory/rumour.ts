import { RandomStream, streamKey, WHOLE_RUN } from "../../../base/random.js";
import { differenceOfShares } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { sum, zeros } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import { NO_NODE } from "../../../topology/topology.js";
import { NO_TRACERS } from "../../../verdict/checks/curves.js";
import { confidenceToDisagree, FEWEST_BATCHES } from "../../../verdict/comparison.js";
import type { RumourParams } from "../protocols/rumour.js";
import { copiesOf, runsOf } from "./theory.js";
import type { Delivery, Theory, TheoryFindings, TheoryRun, TheorySettings, WatchedTrial } from "./theory.js";
import { findingsOf, leastSpread, meanEstimate } from "./two-samples.js";

/** A node's state in a run. From `SPREADING` on, it also counts the pushes that count towards a stop. */
const UNAWARE = 0;
const STOPPED = 1;
const SPREADING = 2;
/** A rumour has taken off once it has reached this share of the nodes that the model's widest one has. */
const TAKE_OFF = 0.25;
const WITH_INSERTED =
  "The messages of inserted rumours cannot be told from the others, so the traffic is not tested.";

/** What became of one rumour, in a trial or in the model. */
interface RumourCourse {
  reached: number;
  /** The sum of the rounds that its nodes waited for it. */
  waited: number;
}

/** The messages of some rumours, and the nodes that those reached. */
interface Traffic {
  readonly sent: number;
  readonly reached: number;
}

/** One run of the model: a rumour that starts at a random node. */
class RumourRun implements RumourCourse {
  reached = 1;
  waited = 0;
  sent = 0;
  private spreading = 1;
  private readonly states: Uint16Array;

  constructor(
    private readonly settings: TheorySettings<RumourParams>,
    private readonly random: RandomStream,
  ) {
    this.states = new Uint16Array(settings.topology.nodes);
    this.states[random.below(this.states.length)] = SPREADING;
  }

  play(round: number, { request, reply, duplicate }: Delivery): void {
    const { states, random, settings } = this;
    const [{ topology, params }, { order }] = [settings, settings.turns.in(round)];
    for (let turn = 0; turn < order.length && this.spreading > 0; turn++) {
      const node = order[turn];
      if (states[node] < SPREADING) continue;
      const peer = topology.randomNeighbour(node, random);
      if (!params.feedback) this.countTowardsStop(node);
      if (peer === NO_NODE) continue;
      this.sent++;
      for (let pushes = copiesOf(random, request, duplicate); pushes > 0; pushes--) {
        const isNews = states[peer] === UNAWARE;
        if (isNews) this.inform(peer, round);
        if (!params.feedback) continue;
        this.sent++;
        for (
          let replies = copiesOf(random, reply, duplicate);
          replies > 0 && states[node] !== STOPPED;
          replies--
        )
          if (isNews) states[node] = SPREADING;
          else this.countTowardsStop(node);
      }
    }
  }

  private inform(node: number, round: number): void {
    this.states[node] = SPREADING;
    this.spreading++;
    this.reached++;
    this.waited += round + 1;
  }

  private countTowardsStop(node: number): void {
    const { k, stop } = this.settings.params;
    if (stop === "coin" ? !this.random.chance(1 / k) : ++this.states[node] < SPREADING + k) return;
    this.states[node] = STOPPED;
    this.spreading--;
  }
}

function coursesOf(trials: readonly WatchedTrial[], tracers: number): RumourCourse[] {
  return trials.flatMap(({ censuses }) =>
    zeros(censuses.length === 0 ? 0 : tracers).map((_, tracer) => {
      const reached = censuses[censuses.length - 1].learnt[tracer];
      return { reached, waited: sum(censuses.map(({ learnt }) => reached - learnt[tracer])) };
    }),
  );
}

/** Holds the rumours of some trials against the model's. */
class RumourComparison {
  private readonly tookOff: (course: RumourCourse) => boolean;

  constructor(
    private readonly runs: readonly RumourCourse[],
    private readonly traffics: readonly Traffic[],
    private readonly settings: TheorySettings<RumourParams>,
  ) {
    const widest = momentsOfAll(runs.map(({ reached }) => reached)).max;
    const least = Math.max(leastSpread(settings.topology.nodes), TAKE_OFF * widest);
    this.tookOff = ({ reached }) => reached >= least;
  }

  /** Null if there is no such course. */
  residueOf(courses: readonly RumourCourse[]): number | null {
    const { nodes } = this.settings.topology;
    return courses.length === 0
      ? null
      : 1 - sum(courses.map(({ reached }) => reached)) / courses.length / nodes;
  }

  get spread(): RumourCourse[] {
    return this.runs.filter(this.tookOff);
  }

  /** Rumours that die at once would swamp the figures of the others, so `extinction` alone counts them. */
  ofSpread(
    check: "residue" | "spreadTime",
    courses: readonly RumourCourse[],
    confidence: number,
  ): TheoryFindings {
    const seen = courses.filter(this.tookOff);
    const expected = this.spread;
    const { topology } = this.settings;
    if (expected.length < FEWEST_BATCHES)
      return { remedy: "In the model a rumour hardly spreads. Raise params.k or rounds, or lower the loss." };
    if (seen.length === 0) return { remedy: "No rumour took off.", more: "trials" };
    const both = (value: (course: RumourCourse) => number): RunningMoments[] =>
      [seen, expected].map((side) => momentsOfAll(side.map(value)));
    if (check === "spreadTime") {
      const [observed, predicted] = both(({ reached, waited }) => waited / reached);
      const estimate = meanEstimate("rounds that a node waits for a rumour", observed, predicted);
      return findingsOf(estimate, confidence);
    }
    const node = 1 / topology.nodes;
    const [observed, predicted] = both(({ reached }) => 1 - reached * node);
    const title = `residue of the ${counted(seen.length, "rumour")} that took off`;
    // A few nodes that are left out scatter as a Poisson count does, even where the model's runs have none.
    const leastSd =
      Math.sqrt(Math.min(observed.mean, 1 - observed.mean) * node) * Number(predicted.mean < 5 * node);
    const unit = Math.max(node, Math.min(predicted.mean, 1 - predicted.mean));
    return findingsOf({ ...meanEstimate(title, observed, predicted, leastSd), unit }, confidence);
  }

  traffic(
    trials: readonly WatchedTrial[],
    courses: readonly RumourCourse[],
    confidence: number,
  ): TheoryFindings {
    const { traffics: runs, settings } = this;
    const [seen, expected] = [courses, runs].map((side) => sum(side.map(({ reached }) => reached)));
    if (trials.some(({ censuses }) => censuses[censuses.length - 1].learnt.length > settings.tracers))
      return { remedy: WITH_INSERTED, untestable: WITH_INSERTED };
    const predicted = sum(runs.map(({ sent }) => sent)) / expected;
    if (predicted === 0) return { remedy: "In the model no node has a neighbour to tell." };
    const observed = sum(trials.map(({ sent }) => sum(sent))) / seen;
    const variance = sum(runs.map(({ sent, reached }) => (sent - predicted * reached) ** 2)) / expected;
    const figure = { title: "messages for each node that a rumour reached", observed, predicted };
    const error = Math.sqrt(variance / seen + variance / expected);
    return findingsOf({ figure, error, count: courses.length, unit: predicted }, confidence);
  }

  extinction(courses: readonly RumourCourse[], confidence: number): TheoryFindings {
    const [seen, expected] = [courses, this.runs].map((side) => ({
      count: side.length - side.filter(this.tookOff).length,
      of: side.length,
    }));
    const observed = seen.count / seen.of;
    const predicted = expected.count / expected.of;
    const figure = { title: "rumours that did not take off", observed, predicted, isShare: true };
    const [strict, plain] = [confidenceToDisagree(confidence), confidence].map((level) => ({
      ...{ gap: observed - predicted, at: null, figure },
      interval: differenceOfShares(seen, expected, level),
    }));
    return { gaps: [strict], bounds: [plain], parts: [strict], more: "trials", figure };
  }
}

/** What the run's rumours are held against, as it stands. */
interface Rumours extends Partial<Pick<TheoryRun, "addRound">> {
  readonly courses: readonly RumourCourse[];
  readonly traffics: readonly Traffic[];
  /** The nodes reached at the start of each round. */
  readonly curve: readonly RunningMoments[];
}

function modelledRumours(settings: TheorySettings<RumourParams>): Rumours {
  const random = new RandomStream(streamKey(settings.seed, WHOLE_RUN, "rumour model"));
  const runs = zeros(runsOf(settings, 2000, 2e6)).map(() => new RumourRun(settings, random));
  const curve = [momentsOfAll(runs.map(({ reached }) => reached))];
  return {
    courses: runs,
    traffics: runs,
    curve,
    addRound(delivery) {
      for (const run of runs) run.play(curve.length - 1, delivery);
      curve.push(momentsOfAll(runs.map(({ reached }) => reached)));
    },
  };
}

function rumoursIn(trials: readonly WatchedTrial[], tracers: number): Rumours {
  const reachedIn = ({ censuses }: WatchedTrial, round: number): number[] =>
    censuses.at(round)?.learnt.slice(0, tracers) ?? [];
  return {
    get courses() {
      return coursesOf(trials, tracers);
    },
    get traffics() {
      return trials.map((trial) => ({ sent: sum(trial.sent), reached: sum(reachedIn(trial, -1)) }));
    },
    get curve() {
      const rounds = tracers === 0 ? 0 : (trials.at(0)?.censuses.length ?? 0);
      return zeros(rounds).map((_, round) =>
        momentsOfAll(trials.flatMap((trial) => reachedIn(trial, round))),
      );
    },
  };
}

export const rumourTheory: Theory<RumourParams> = {
  checks: ["residue", "traffic", "spreadTime", "extinction"],
  needs: "onInsert",
  start(settings, reference) {
    const model = reference ? rumoursIn(reference, settings.tracers) : modelledRumours(settings);
    return {
      addRound: (delivery) => model.addRound?.(delivery),
      predicted() {
        const { courses, traffics, curve } = model;
        const comparison = new RumourComparison(courses, traffics, settings);
        return {
          coverage: { mean: curve.map(({ mean }) => mean), sd: curve.map(sampleSd) },
          residue: comparison.residueOf(courses),
          takeOffResidue: comparison.residueOf(comparison.spread),
        };
      },
      findings(check, trials, confidence) {
        if (settings.tracers === 0) return { remedy: NO_TRACERS };
        const comparison = new RumourComparison(model.courses, model.traffics, settings);
        const courses = coursesOf(trials, settings.tracers);
        if (check === "residue" || check === "spreadTime")
          return comparison.ofSpread(check, courses, confidence);
        return check === "traffic"
          ? comparison.traffic(trials, courses, confidence)
          : comparison.extinction(courses, confidence);
      },
    };
  },
};
