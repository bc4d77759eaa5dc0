import { asText, section, table, wrapped } from "../../../base/terminal.js";
import { counted, decimal, fixedPercent, grouped, percent } from "../../../base/words.js";
import { note, plots, sectionOf, tableOf } from "../../../pages/blocks.js";
import { spreadPlots } from "../../../pages/items/plots.js";
import {
  assumptionsSection,
  bullets,
  finalValue,
  headline,
  intervalInWords,
  readingLines,
} from "../../../pages/text/parts.js";
import { sectionLines } from "../../../pages/text/text-blocks.js";
import type { Prediction } from "../prediction/predict.js";
import { cacheScenarioLine } from "./brief.js";
import { TRANSITIONS_NOTE, TRANSITIONS_TITLE, transitionTable } from "./exchange-tables.js";

export function cachePredictionInWords(prediction: Prediction): string {
  const { scenario, predicted, equilibriumCopies, roundsToCoverage, bestExchangeSize } = prediction;
  const { reach, by, chanceToReach = null } = prediction;
  const { half, nearlyAll, horizon } = roundsToCoverage;
  const reached = (round: number | null): string =>
    round === null ? `not within ${horizon}` : String(round);
  const source = predicted.source === "calibration" ? "measured in a calibration trial" : "predicted";
  const rows = [
    [`P_inx (${scenario.model.pInx})`, decimal(predicted.pInx, 4)],
    ["P_select", decimal(predicted.pSelect, 4)],
    ["P_drop", decimal(predicted.pDrop, 4)],
    ["copies of an item at equilibrium", decimal(equilibriumCopies, 1)],
    [`items alive at round ${scenario.rounds}`, decimal(predicted.itemsAlive, 1)],
    ["chance that a new item dies out", fixedPercent(predicted.extinction)],
    [`a survivor's copies at round ${scenario.rounds}`, finalValue(predicted.replication)],
    ["rounds to 50% coverage", reached(half)],
    ["rounds to 99% coverage", reached(nearlyAll)],
    ["bytes a second that a node sends", grouped(predicted.bytesPerSecond)],
    ["exchange size that spreads fastest", grouped(bestExchangeSize)],
  ];
  return asText([
    headline(scenario, cacheScenarioLine(scenario)),
    ...readingLines(prediction.topologyFile, scenario),
    `the model alone, ${counted(predicted.tracers, "run")}; tables and chances are means over the rounds`,
    "",
    ...sectionLines([
      sectionOf(
        TRANSITIONS_TITLE,
        tableOf(transitionTable(source, predicted.transitions)),
        note(TRANSITIONS_NOTE),
      ),
      sectionOf(
        "A new item, as a mean over the runs in which it survives",
        plots(spreadPlots(null, predicted)),
      ),
    ]),
    ...section("Figures", table(rows)),
    ...section(
      "Reach",
      reach === undefined
        ? []
        : wrapped(
            `The chance that a new item has reached ${percent(reach)} of the nodes by round ${by}, extinction included: ${fixedPercent(chanceToReach)} (${percent(scenario.confidence)} interval: ${intervalInWords(prediction)}).`,
          ),
    ),
    ...bullets("Notices", prediction.notices),
    ...assumptionsSection(prediction.assumptions),
  ]);
}
