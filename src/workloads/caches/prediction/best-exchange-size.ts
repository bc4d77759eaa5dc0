import type { SpreadNow, Trajectories } from "../../../collector/trajectories.js";
import { brokenNetwork } from "../../../model/assumptions.js";
import { Forecast } from "../../../model/paper/forecast.js";
import { gainOfRareItem, type Loss, type PairModel } from "../../../model/table.js";
import { Topology } from "../../../topology/topology.js";
import type { CacheExperiment } from "../experiment.js";

const CANDIDATES = 10;
const RUNS = 256;
/** Fewer survivors give a mean that could win by luck. */
const FEWEST_ALIVE = 20;
/** A graph that scores this share of a clique mixes well enough for the clique's formula. */
const WELL_MIXED = 0.6;
/** Nodes × rounds: some ten seconds of work. */
const BUDGET = 2e6;
const COMPARE = "Compare some with --set exchangeSize=N.";

export interface BestExchangeSize {
  readonly size: number | null;
  readonly notices: readonly string[];
}

/** The size under which a rare item gains copies fastest among well-mixed caches. Null if it makes no difference. */
function bestOnClique(model: PairModel, cacheSize: number, items: number): number | null {
  const gains = Array.from({ length: cacheSize }, (_, index) => {
    const { complete } = model.transitions({ cacheSize, exchangeSize: index + 1, pInx: cacheSize / items });
    return gainOfRareItem(complete);
  });
  const best = gains.reduce((leader, gain, index) => (gain > gains[leader] ? index : leader), 0);
  return cacheSize > 1 && gains.every((gain) => gain === gains[0]) ? null : best + 1;
}

type Entry = readonly [exchangeSize: number, topology: Topology];

function usable(runs: Trajectories): SpreadNow | null {
  const now = runs.now();
  return now.alive < FEWEST_ALIVE ? null : now;
}

/**
 * Runs the model for each entry side by side, until one has covered half of the nodes. An entry's score is the geometric
 * mean of a survivor's copies and coverage then: by coverage alone, one copy that wanders would win a small network.
 */
function race(experiment: CacheExperiment, entries: readonly Entry[], losses: readonly Loss[]): number[] {
  const { scenario } = experiment;
  const entrants = entries.map(([exchangeSize, topology]) => {
    const forecast = new Forecast(
      {
        ...experiment,
        topology,
        scenario: { ...scenario, exchangeSize, warmupRounds: 0, tracerStream: undefined },
      },
      { countsItems: false },
    );
    return {
      forecast,
      runs: forecast.follow({ round: 0, first: 0, size: scenario.tracers, nodes: null }, RUNS, 0),
    };
  });
  for (const loss of losses) {
    for (const { forecast } of entrants) forecast.advance(loss);
    if (entrants.some(({ runs }) => (usable(runs)?.coverage?.mean ?? 0) >= scenario.nodes / 2)) break;
  }
  return entrants.map(({ runs }) => {
    const now = usable(runs);
    return Math.sqrt((now?.coverage?.mean ?? 0) * (now?.replication?.mean ?? 0));
  });
}

/**
 * On a clique, a formula gives it. On a graph that mixes slowly an item must travel as well as multiply, which favours larger
 * messages, so the model tries each tenth of the cache under `losses`, one for each round.
 */
export function bestExchangeSize(experiment: CacheExperiment, losses: readonly Loss[]): BestExchangeSize {
  const { model, scenario, topology } = experiment;
  const { cacheSize, items, nodes } = scenario;
  if (scenario.model.kind === "stepwise" && brokenNetwork(experiment, []).length > 0) {
    const notice = `No fastest exchange size is given, since only the paper's model searches for it. ${COMPARE}`;
    return { size: null, notices: [notice] };
  }
  const onClique = model === null || items === undefined ? null : bestOnClique(model, cacheSize, items);
  if (onClique === null || topology.isClique) return { size: onClique, notices: [] };
  if (nodes * losses.length > BUDGET || scenario.model.pInx === "measured") {
    const notice = `No fastest exchange size is given, since a search would take long here. ${COMPARE}`;
    return { size: null, notices: [notice] };
  }
  const graphs = [topology, new Topology(nodes, null)].map((graph): Entry => [onClique, graph]);
  const [here, wellMixed] = race(experiment, graphs, losses);
  if (here >= WELL_MIXED * wellMixed) return { size: onClique, notices: [] };
  const tenths = Array.from({ length: CANDIDATES }, (_, index) =>
    Math.ceil(((index + 1) * cacheSize) / CANDIDATES),
  );
  const sizes = [...new Set([onClique, ...tenths])];
  const entries = sizes.map((size): Entry => [size, topology]);
  const scores = race(experiment, entries, losses);
  const most = Math.max(...scores);
  return { size: most === 0 ? null : sizes[scores.indexOf(most)], notices: [] };
}
