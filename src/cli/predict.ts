import type { Command } from "commander";
import { decimal, fixedPercent, grouped } from "../format/numbers.js";
import { section, table } from "../format/terminal.js";
import { counted } from "../format/words.js";
import { predictFrom, type Prediction } from "../prediction/predict.js";
import { predictMessages } from "../prediction/theory-side.js";
import { openSource } from "../run/open.js";
import { sourceFrom, withScenario, type ScenarioOptions } from "./options.js";
import { answer } from "./output.js";
import { messagePredictionInWords } from "./text/message-summary.js";
import {
  assumptionsSection,
  bullets,
  finalValue,
  headline,
  readingLines,
  spreadPlots,
  TRANSITIONS_TITLE,
  transitionTable,
} from "./text/parts.js";

function inWords(prediction: Prediction): string {
  const { scenario, predicted, equilibriumCopies, roundsToCoverage, bestExchangeSize } = prediction;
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
  return [
    headline(scenario),
    ...readingLines(prediction.topologyFile, scenario),
    `the model alone, ${counted(predicted.tracers, "run")}; tables and chances are means over the rounds`,
    "",
    ...section(TRANSITIONS_TITLE, transitionTable(source, predicted.transitions)),
    ...section("A new item, as a mean over the runs in which it survives", spreadPlots(null, predicted)),
    ...section("Figures", table(rows)),
    ...bullets("Notices", prediction.notices),
    ...assumptionsSection(prediction.assumptions),
  ]
    .join("\n")
    .trimEnd();
}

export function addPredictCommand(program: Command): void {
  withScenario(program.command("predict").description("run the model alone, without starting a node")).action(
    async (name: string | undefined, options: ScenarioOptions) => {
      const experiment = await openSource(sourceFrom(name, options));
      if (experiment.workload === "caches") answer(options, predictFrom(experiment), inWords);
      else answer(options, predictMessages(experiment), messagePredictionInWords);
    },
  );
}
