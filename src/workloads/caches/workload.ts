import { defaultRuns } from "../../model/cohort.js";
import { lackedItemField } from "../../model/predicted.js";
import { mayCallForStepwise } from "../../model/stepwise/scope.js";
import { roundPointSchema } from "../../verdict/analysis.js";
import { ITEM_TOLERANCES } from "../../verdict/checks/list.js";
import { MOST_BATCHES } from "../../verdict/comparison.js";
import type { Footprint, RunSizes, Workload } from "../workload.js";
import { CACHE_KEYS, cacheScenarioSchema, type CacheExperiment } from "./experiment.js";
import { cacheMeasurements } from "./measurements/list.js";
import { CACHE_MODULES } from "./module/module.js";
import { OPERATIONS } from "./module/user-protocol.js";
import { CacheNodes } from "./nodes/cache-nodes.js";
import { CacheSimulation, hasAtomicExchanges } from "./nodes/simulation.js";
import { openCaches } from "./open.js";
import { BUILT_IN_PROTOCOLS } from "./protocols/list.js";
import { cacheResultSchema, type CacheResult } from "./result.js";

// The figures are bytes, measured and rounded up.
const RECORD = { perRound: 2400, perTracer: 12, ages: 900, perStreamAge: 60 };
const POOLED = { perRound: 3000, perTrialGroup: 190 };
const RESULT_SIDE = { perRound: 1100, perCohortRound: 500 };
const BUFFERS = { perSlot: 4, perItem: 60, perCount: 12, perModelCount: 4 };
const OVERLAY_LINK = { written: 14, recorded: 6 };

function footprint(
  experiment: CacheExperiment,
  { rounds, tracers, cohortRounds, lanes }: RunSizes,
): Footprint {
  const { scenario, protocol, cacheShape, trials } = experiment;
  const { nodes, items, cacheSize, model } = scenario;
  const sides = 2 + Number(mayCallForStepwise(experiment));
  const { perRound = 0, lifetime = 0 } = scenario.tracerStream ?? {};
  const ages = protocol.stamps === "round" ? RECORD.ages : RECORD.perStreamAge * lifetime;
  const record = RECORD.perRound + RECORD.perTracer * tracers + ages;
  const pooled = POOLED.perRound + POOLED.perTrialGroup * Math.min(MOST_BATCHES, trials) + ages;
  const ofTrials = rounds * (trials === 1 ? Math.max(record, pooled) : pooled + lanes * record);
  const links = items === undefined ? nodes * cacheSize : 0;
  const runs = model.runs ?? defaultRuns(experiment);
  return {
    sides,
    disk: links * (OVERLAY_LINK.written + (trials > 1 ? OVERLAY_LINK.recorded : 0)),
    heap: Math.max(
      ofTrials,
      sides * (RESULT_SIDE.perRound * rounds + RESULT_SIDE.perCohortRound * cohortRounds),
    ),
    fillsHeap: lanes > 1 ? "workers or tracers" : "tracers",
    buffers: {
      perNode:
        BUFFERS.perSlot * cacheSize * (cacheShape.stamped ? 2 : 1) + (tracers + perRound * lifetime) / 8,
      perLane: BUFFERS.perItem * cacheShape.itemIds,
      perRun: rounds * (BUFFERS.perCount * trials * tracers + BUFFERS.perModelCount * runs),
    },
  };
}

/** The paper's system: nodes that exchange parts of their caches. */
export const cacheWorkload: Workload<CacheExperiment, CacheResult> = {
  name: "caches",
  title: "cache gossip",
  protocols: Object.keys(BUILT_IN_PROTOCOLS),
  modules: CACHE_MODULES,
  keys: CACHE_KEYS,
  tolerances: ITEM_TOLERANCES,
  standIn: "shuffle",
  watchedHandlers: OPERATIONS,
  schemas: { scenario: cacheScenarioSchema, result: cacheResultSchema, point: roundPointSchema },
  open: openCaches,
  nodeGroup: (experiment, options, driver) => new CacheNodes(experiment, options, driver),
  simulation: (experiment, trial) =>
    hasAtomicExchanges(experiment) ? new CacheSimulation(experiment, trial) : null,
  measurements: cacheMeasurements,
  footprint,
  lacksField: ({ scenario }, name) =>
    name === "exchanges.unplaced" && !Object.hasOwn(BUILT_IN_PROTOCOLS, scenario.protocol)
      ? "a module does not say why it drops an item, so this is always 0. Put the bound on observed.itemsAlive."
      : lackedItemField(scenario, name),
};
