import { msOf } from "../../base/units.js";
import { isSteerable } from "../../scenario/scenario.js";
import { ordinaryItems, type ModelledExperiment } from "../experiment.js";
import { LAYERS_PER_WORD } from "../layers.js";
import { ITEM_RUNS } from "../paper/item-runs.js";
import { tellsPairsApart } from "./pair-correlation.js";

/** The layers of one schedule. To tell how alike two nodes are, each should hold some `held` of them. */
const LAYERS = { usual: 512, most: 4096, held: 40 };
const SCHEDULES = { forOneTrial: 32, perTrial: 4, most: 128 };
/** The exchanges of all schedules: two seconds of work, ten beside many trials, and little of a core beside a live one. */
const EXCHANGES = { usual: 400_000, forManyTrials: 2_400_000, perLiveSecond: 4000 };
/** The first schedule is needed, so it may cost this many times the budget before it gets fewer layers. */
const FIRST_SCHEDULE_FACTOR = 8;
/** With more nodes, the luck of one averages out. */
const LITTLE_LUCK = 2000;
/** Layers that both sides hold are the rarest observation; a round should have this many. */
const SHARED_PER_ROUND = 4000;

/** How much of the stepwise model is run. */
export interface EnsembleSize {
  readonly schedules: number;
  /** The layers of each schedule. */
  readonly itemLayers: number;
  /** The words of them that each exchange adds to the table. */
  readonly pairWords: number;
}

const clamped = (least: number, most: number, value: number): number =>
  Math.min(most, Math.max(least, value));

/** The budget, in schedules of the usual size. */
function affordableSchedules({ scenario, rounds, trials }: ModelledExperiment): number {
  const { nodes, period, warmupRounds } = scenario;
  if (isSteerable(scenario))
    return Math.min(SCHEDULES.perTrial, (EXCHANGES.perLiveSecond * msOf(period)) / (1000 * nodes));
  const exchanges = nodes * (warmupRounds + rounds);
  return Math.max(
    Math.min(SCHEDULES.forOneTrial, EXCHANGES.usual / exchanges),
    Math.min(SCHEDULES.perTrial * trials, SCHEDULES.most, EXCHANGES.forManyTrials / exchanges),
  );
}

/** One schedule has as much chance in it as one trial, so the model averages several where it can afford to. */
export function ensembleSize(experiment: ModelledExperiment): EnsembleSize {
  const { scenario } = experiment;
  const density = scenario.cacheSize / ordinaryItems(scenario);
  const affordable = affordableSchedules(experiment);
  const mostEach = clamped(ITEM_RUNS.fewest, LAYERS.most, FIRST_SCHEDULE_FACTOR * affordable * LAYERS.usual);
  const each = Math.min(mostEach, Math.max(LAYERS.usual, LAYERS.held / density));
  const layers =
    scenario.model.runs === undefined
      ? each * Math.max(1, Math.round((affordable * LAYERS.usual) / each))
      : clamped(ITEM_RUNS.fewest, ITEM_RUNS.most, scenario.model.runs);
  // It takes two to show how much luck there is in one.
  const fewest = scenario.nodes <= LITTLE_LUCK && tellsPairsApart(layers / 4, density) ? 2 : 1;
  const schedules = Math.max(fewest, Math.round(layers / Math.max(each, LAYERS.usual)));
  const words = Math.ceil(layers / schedules / LAYERS_PER_WORD);
  const sharedPerWord = schedules * scenario.nodes * LAYERS_PER_WORD * density ** 2;
  const pairWords = Math.min(words, Math.ceil(SHARED_PER_ROUND / sharedPerWord));
  return { schedules, itemLayers: words * LAYERS_PER_WORD, pairWords };
}
