import { samplesPerRound } from "../collector/sampler.js";
import { pooledPairs, type Tally } from "../collector/tally.js";
import { Simulation } from "../engines/simulated.js";
import type { PairTransitions } from "../model/pair-model.js";
import { IDENTITY, type Loss, type Table } from "../model/table.js";
import { CALIBRATION_TRIAL } from "../random/key.js";
import type { Experiment } from "../scenario/experiment.js";
import { pInxOf, transitionsOf } from "../statistics/pair-counts.js";
import { zeros } from "../statistics/totals.js";
import { AgeMeter, PublisherMeter } from "./meters.js";

const FEWEST_SAMPLES = 512;
/** The weight that earlier rounds keep in a table: enough to fill its rare rows, little enough to follow a change. */
const MEMORY = 0.8;

function tableOf(counts: readonly number[]): Table {
  return transitionsOf(counts).map((row, from) => row.map((cell, to) => cell ?? IDENTITY[from][to]));
}

/**
 * A simulated trial of the protocol with a seed of its own, played round by round under the loss that the
 * model is told. It supplies what the model cannot derive, and is never among the trials that are judged.
 */
export class Calibration {
  /** Of the latest round that had an exchange. */
  pInx: number | null = null;
  readonly ages: AgeMeter;
  private readonly publishers = new PublisherMeter();
  private readonly simulation: Simulation;
  private readonly counts = { completed: zeros(16), replyLost: zeros(16) };
  private round: number;

  constructor(experiment: Experiment) {
    const { scenario, protocol } = experiment;
    this.ages = new AgeMeter(experiment.order);
    const meter = protocol.stamps === "round" ? this.ages : this.publishers;
    this.simulation = new Simulation(
      {
        ...experiment,
        scenario: { ...scenario, mode: "simulated", faults: {}, timeline: [], trace: false },
        protocol: protocol.items === "nodes" ? meter.wrap(protocol) : protocol,
      },
      CALIBRATION_TRIAL,
      Math.max(FEWEST_SAMPLES, samplesPerRound(experiment)),
    );
    this.round = 0 - scenario.warmupRounds;
  }

  /** Plays the next round, which may be one of the warm-up. */
  play({ request, reply }: Loss): void {
    const { shard } = this.simulation;
    shard.enterRound(this.round, [{ requestLoss: request, replyLoss: reply }]);
    this.simulation.play(this.round++);
    for (const { tally } of shard.collector.closeBefore(this.round)) this.learn(tally);
  }

  transitions(): PairTransitions {
    return {
      complete: tableOf(this.counts.completed),
      requestOnly: tableOf(this.counts.replyLost),
      pSelect: null,
      pDrop: null,
      publisher: this.publishers.rules(),
    };
  }

  private learn(tally: Tally): void {
    this.pInx = pInxOf(pooledPairs(tally)) ?? this.pInx;
    for (const fate of ["completed", "replyLost"] as const) {
      const pairs = tally.samples[fate]?.pairs;
      if (pairs !== undefined)
        this.counts[fate] = pairs.map((count, cell) => count + MEMORY * this.counts[fate][cell]);
    }
  }
}
