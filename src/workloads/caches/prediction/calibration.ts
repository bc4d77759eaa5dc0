import { CALIBRATION_TRIAL } from "../../../base/random.js";
import { ratio, zeros } from "../../../base/totals.js";
import { pInxOf, pooledPairs, rowTotal, type PairCounts, type Tally } from "../../../collector/tally.js";
import type { CalibrationTrial } from "../../../model/experiment.js";
import { countedTable, type Loss, type PairTransitions } from "../../../model/table.js";
import type { CacheExperiment } from "../experiment.js";
import { CacheSimulation } from "../nodes/simulation.js";
import { samplesPerRound } from "../observers/sampler.js";
import { AgeProbe, PublisherProbe } from "./calibration-probes.js";

const FEWEST_SAMPLES = 512;
/** Earlier rounds fill a table's rare rows but make it lag behind a change, so their number and weight are capped. */
const MEMORY = { observations: 4000, weight: 0.8 };

/** The latest round's counts, with as much of the earlier ones as each row needs. */
function toppedUp(latest: PairCounts, earlier: PairCounts): number[] {
  return latest.map((count, cell) => {
    const lacking = Math.max(0, MEMORY.observations - rowTotal(latest, cell >> 2));
    return count + earlier[cell] * Math.min(MEMORY.weight, ratio(lacking, rowTotal(earlier, cell >> 2)) ?? 0);
  });
}

/** Keeps the numbers of further trials clear of the stepwise model's schedules. */
const BETWEEN_TRIALS = 1_000_000;
const ENOUGH_NODES = 2000;

/** P_drop by age rests on one round alone. In a small network, its noise would keep `trials: auto` from deciding. */
function trialsFor({ scenario, protocol, trials }: CacheExperiment): number {
  const isPooled = scenario.trials === "auto" && protocol.stamps === "round";
  return isPooled ? Math.min(trials, Math.ceil(ENOUGH_NODES / scenario.nodes)) : 1;
}

/** A simulated trial with a seed of its own, played round by round under the loss that the model is told. */
export class Calibration implements CalibrationTrial {
  pInx: number | null = null;
  readonly ages: AgeProbe;
  private readonly publishers = new PublisherProbe();
  private readonly simulations: CacheSimulation[];
  private readonly counts = { completed: zeros(16), replyLost: zeros(16) };
  private round: number;

  constructor(experiment: CacheExperiment) {
    const { scenario, protocol } = experiment;
    this.ages = new AgeProbe(experiment.order);
    const probe = protocol.stamps === "round" ? this.ages : this.publishers;
    const watched = {
      ...experiment,
      linkTable: null,
      isUnderTest: false,
      forbiddenCells: { completed: [], replyLost: [] },
      scenario: { ...scenario, faults: {}, timeline: [], trace: false },
      protocol: protocol.items === "nodes" ? probe.wrap(protocol) : protocol,
    };
    const samples = Math.max(FEWEST_SAMPLES, samplesPerRound({ ...experiment, isUnderTest: false }));
    this.simulations = Array.from(
      { length: trialsFor(experiment) },
      (_, index) => new CacheSimulation(watched, CALIBRATION_TRIAL - index * BETWEEN_TRIALS, samples),
    );
    this.round = 0 - scenario.warmupRounds;
  }

  play({ request, reply }: Loss): void {
    const round = this.round++;
    for (const simulation of this.simulations) {
      const { shard } = simulation;
      shard.enterRound(round, [{ requestLoss: request, replyLoss: reply }]);
      simulation.playRound(round);
      for (const { tally } of shard.collector.closeBefore(this.round)) this.learn(tally);
    }
  }

  transitions(): PairTransitions {
    return {
      complete: countedTable(this.counts.completed),
      requestOnly: countedTable(this.counts.replyLost),
      pSelect: null,
      pDrop: null,
      publisher: this.publishers.rules(),
    };
  }

  private learn(tally: Tally): void {
    this.pInx = pInxOf(pooledPairs(tally)) ?? this.pInx;
    for (const fate of ["completed", "replyLost"] as const) {
      const pairs = tally.samples[fate]?.pairs;
      if (pairs !== undefined) this.counts[fate] = toppedUp(pairs, this.counts[fate]);
    }
  }
}
