import type { RandomStream } from "../../base/random.js";
import { ItemCounter, type ItemCounts } from "../../collector/item-counts.js";
import type { Experiment } from "../../workloads/caches/open.js";
import type { Contacts } from "../layers.js";
import type { PairTransitions } from "../pair-model.js";
import type { Loss } from "../table.js";
import { ItemRuns } from "./item-runs.js";

export const ITEM_RUNS = { fewest: 256, usual: 1024, unlimited: 512, most: 8192 };
/** Runs × exchanges: a few seconds of work. */
const BUDGET = 1e9;

/** The model's ordinary items after one round. */
export interface PredictedItems {
  readonly counts: ItemCounts;
  /** By run of the model. */
  readonly copies: Int32Array;
}

function runsFor({ scenario, rounds }: Experiment): number {
  const affordable =
    rounds === Infinity ? ITEM_RUNS.unlimited : BUDGET / (scenario.nodes * (scenario.warmupRounds + rounds));
  return Math.min(
    ITEM_RUNS.most,
    Math.max(ITEM_RUNS.fewest, scenario.model.runs ?? Math.min(ITEM_RUNS.usual, affordable)),
  );
}

/** Follows runs of the model that stand for the ordinary items, and counts them as the collector does. */
export class ItemForecast {
  private readonly runs: ItemRuns;
  private counter: ItemCounter | null = null;

  constructor(experiment: Experiment, contacts: Contacts, random: RandomStream) {
    const { nodes, items, cacheSize } = experiment.scenario;
    const start = { copies: (nodes * cacheSize) / (items ?? nodes), published: items === undefined };
    this.runs = new ItemRuns(runsFor(experiment), contacts, random, start);
  }

  /** The warm-up is over. */
  startCounting(): void {
    this.counter = new ItemCounter(this.runs.census());
  }

  /** Null in the warm-up. */
  advance(transitions: PairTransitions, loss: Loss): PredictedItems | null {
    this.runs.gossip(transitions, loss);
    if (this.counter === null) return null;
    const census = this.runs.census();
    return { counts: this.counter.next(census), copies: census.copies };
  }
}
