import { msOf } from "../../../base/units.js";
import { itemSetupWords } from "../../../pages/items/brief.js";
import { deathNotes } from "../../../pages/items/death-notes.js";
import { HOLDER_LEGEND } from "../../../pages/items/live-figures.js";
import type { WorkloadView } from "../../../pages/view.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import { CHECKS } from "../../../verdict/checks/list.js";
import type { CacheResult } from "../result.js";
import { cacheBrief, cacheScenarioLine } from "./brief.js";
import { exchangesView, overlayView } from "./exchanges.js";
import { itemsView, progressWords } from "./items.js";
import { cacheColumnsView } from "./measures.js";
import { nodeCard } from "./node-card.js";

export const cacheView: WorkloadView<CacheResult, RoundPoint> = {
  name: "caches",
  measurements: [itemsView, exchangesView, overlayView, cacheColumnsView],
  checks: CHECKS,
  scenarioLine: cacheScenarioLine,
  setupWords: itemSetupWords,
  brief: cacheBrief,
  progressWords,
  map: (scenario) => ({
    legend: HOLDER_LEGEND,
    deathNotes: scenario.items === undefined ? undefined : deathNotes,
    timeoutMs: msOf(scenario.timeout),
    nodeCard: (node, idOf) => nodeCard(node, scenario, idOf),
  }),
};
