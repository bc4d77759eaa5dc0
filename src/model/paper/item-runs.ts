import type { RandomStream } from "../../base/random.js";
import { ItemCounter, type ItemCounts } from "../../collector/item-counts.js";
import { ordinaryItems, type ModelledExperiment } from "../experiment.js";
import { LayerCensus, Layers, LAYERS_PER_WORD, type Contacts } from "../layers.js";
import type { Loss, PairTransitions } from "../table.js";
import { gossipAll } from "./spread-runs.js";

/** How the ordinary items lie before the first round. */
export interface ItemStart {
  /** The mean for one item. */
  readonly copies: number;
  /** Whether each item is a link to a node that publishes it. */
  readonly published: boolean;
}

/** The first of them publishes the item or is dealt its first copy, and the others hold it by chance. */
export function firstHolders(
  nodes: number,
  { copies, published }: ItemStart,
  random: RandomStream,
): number[] {
  const chance = (published ? copies : copies - 1) / (nodes - 1);
  const stride = (): number => 1 + Math.floor(Math.log1p(-random.fraction()) / Math.log1p(-chance));
  const holders = [random.below(nodes)];
  for (let offset = stride(); chance > 0 && offset < nodes; offset += stride())
    holders.push((holders[0] + offset) % nodes);
  return holders;
}

/** Runs of the one-bit model that stand for the ordinary items, which are everywhere from the start. */
class ItemRuns {
  private readonly words: Layers[];
  readonly counter: LayerCensus;

  /** `runs` is rounded up to whole words. */
  constructor(runs: number, contacts: Contacts, random: RandomStream, start: ItemStart) {
    const { nodes } = contacts.topology;
    this.words = Array.from(
      { length: Math.ceil(runs / LAYERS_PER_WORD) },
      () => new Layers(contacts, random),
    );
    this.counter = new LayerCensus(
      this.words.map(({ held }) => held),
      new Uint8Array(nodes),
    );
    for (const word of this.words)
      for (let layer = 0; layer < LAYERS_PER_WORD; layer++)
        firstHolders(nodes, start, random).forEach((node, rank) =>
          start.published && rank === 0 ? word.appointPublisher(node, layer) : word.give(node, layer),
        );
  }

  gossip(transitions: PairTransitions, loss: Loss): void {
    gossipAll(this.words, transitions, loss);
  }
}

export const ITEM_RUNS = { fewest: 256, usual: 1024, unlimited: 512, most: 8192 };
/** Runs × exchanges: about a second of work. */
const BUDGET = 1e9;

/** The model's ordinary items after one round. */
export interface PredictedItems {
  readonly counts: ItemCounts;
  /** The copies in each run of the model. */
  readonly copies: Int32Array;
  /** The runs that `counts` are taken over, if `copies` has only the first of them. */
  readonly runs?: number;
}

function runsFor({ scenario, rounds, trials }: ModelledExperiment): number {
  const affordable =
    rounds === Infinity ? ITEM_RUNS.unlimited : BUDGET / (scenario.nodes * (scenario.warmupRounds + rounds));
  // `trials: auto` narrows the intervals only if the model's own noise falls too.
  const wanted = Math.max(ITEM_RUNS.usual, scenario.trials === "auto" ? trials * ordinaryItems(scenario) : 0);
  return Math.min(
    ITEM_RUNS.most,
    Math.max(ITEM_RUNS.fewest, scenario.model.runs ?? Math.min(wanted, affordable)),
  );
}

/** Follows runs of the model that stand for the ordinary items, and counts them as the collector does. */
export class ItemForecast {
  private readonly runs: ItemRuns;
  private counter: ItemCounter | null = null;

  constructor(
    experiment: ModelledExperiment,
    contacts: Contacts,
    private readonly random: RandomStream,
  ) {
    const { nodes, items, cacheSize } = experiment.scenario;
    const start = { copies: (nodes * cacheSize) / (items ?? nodes), published: items === undefined };
    this.runs = new ItemRuns(runsFor(experiment), contacts, random, start);
  }

  /** The warm-up is over. */
  startCounting(): void {
    this.counter = new ItemCounter(this.runs.counter.take());
  }

  /** The stream first hands each item `gain` copies back. Null in the warm-up. */
  advance(transitions: PairTransitions, loss: Loss, gain: number): PredictedItems | null {
    this.runs.counter.handBack(gain, this.random);
    this.runs.gossip(transitions, loss);
    if (this.counter === null) return null;
    const census = this.runs.counter.take();
    return { counts: this.counter.next(census), copies: census.copies };
  }
}
