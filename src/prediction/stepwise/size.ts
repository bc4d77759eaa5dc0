import { msOf } from "../../input/units.js";
import { LAYERS_PER_WORD } from "../../model/layers.js";
import type { Experiment } from "../../scenario/experiment.js";
import { ordinaryItems } from "../../scenario/schema.js";
import { ITEM_RUNS } from "../item-forecast.js";

/** Enough to tell how alike two nodes are. */
const LAYERS = 512;
const MOST_SCHEDULES = 32;
/** Over all schedules: a few seconds of work, and beside a live trial a small share of a core. */
const EXCHANGES = { inAll: 400_000, perLiveSecond: 4000 };
/** Beyond this many exchanges, even one schedule has fewer layers. */
const LARGE_RUN = 2e7;
/** Layers that both sides hold are the rarest observation; a round should have this many. */
const SHARED_PER_ROUND = 4000;

/** How much of the stepwise model is run. */
export interface EnsembleSize {
  readonly schedules: number;
  /** In each schedule. */
  readonly itemLayers: number;
  /** The words of them that each exchange adds to the table. */
  readonly pairWords: number;
}

const within = (least: number, most: number, value: number): number => Math.min(most, Math.max(least, value));

/** One schedule has as much chance in it as one trial, so the model averages several where it can afford to. */
export function ensembleSize({ scenario, rounds }: Experiment): EnsembleSize {
  const { nodes, trials, mode, period, model, cacheSize, warmupRounds } = scenario;
  const exchanges = nodes * (warmupRounds + rounds);
  const affordable =
    mode === "live" && trials === 1
      ? (EXCHANGES.perLiveSecond * msOf(period)) / (1000 * nodes)
      : Math.max(trials, EXCHANGES.inAll / exchanges);
  const byDefault =
    exchanges > LARGE_RUN && rounds < Infinity
      ? ITEM_RUNS.fewest
      : LAYERS * within(1, MOST_SCHEDULES, Math.round(affordable));
  const layers = model.runs === undefined ? byDefault : within(ITEM_RUNS.fewest, ITEM_RUNS.most, model.runs);
  const schedules = Math.ceil(layers / LAYERS);
  const words = Math.ceil(layers / schedules / LAYERS_PER_WORD);
  const sharedPerWord = schedules * nodes * LAYERS_PER_WORD * (cacheSize / ordinaryItems(scenario)) ** 2;
  return {
    schedules,
    itemLayers: words * LAYERS_PER_WORD,
    pairWords: Math.min(words, Math.ceil(SHARED_PER_ROUND / sharedPerWord)),
  };
}
