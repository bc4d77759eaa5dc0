import type { Command } from "commander";
import { predictFrom, type Prediction } from "../prediction/predict.js";
import { openExperiment } from "../scenario/experiment.js";
import { sourceFrom, withScenario, type ScenarioOptions } from "./options.js";
import { answer } from "./output.js";
import { counted } from "../report/scenario-line.js";
import { figure, section, share, table } from "./text/format.js";
import {
  assumptionsSection,
  bullets,
  finalValue,
  headline,
  spreadPlots,
  transitionTable,
  TRANSITIONS_TITLE,
} from "./text/parts.js";

function inWords({
  scenario,
  predicted,
  equilibriumCopies,
  roundsToCoverage,
  bestExchangeSize,
  assumptions,
  notices,
}: Prediction): string {
  const { half, nearlyAll, horizon } = roundsToCoverage;
  const reached = (round: number | null): string =>
    round === null ? `not within ${horizon}` : String(round);
  const source = predicted.source === "calibration" ? "measured in a calibration trial" : "predicted";
  const rows = [
    [`P_inx (${scenario.model.pInx})`, figure(predicted.pInx, 4)],
    ["P_select", figure(predicted.pSelect, 4)],
    ["P_drop", figure(predicted.pDrop, 4)],
    ["copies of an item at equilibrium", figure(equilibriumCopies, 1)],
    ["chance that a new item dies out", share(predicted.extinction)],
    [`a survivor's copies at round ${scenario.rounds}`, finalValue(predicted.replication)],
    ["rounds to 50% coverage", reached(half)],
    ["rounds to 99% coverage", reached(nearlyAll)],
    ["exchange size that spreads fastest", figure(bestExchangeSize, 0)],
  ];
  return [
    headline(scenario),
    `the model alone, ${counted(predicted.tracers, "run")}; tables and chances are means over the rounds`,
    "",
    ...section(TRANSITIONS_TITLE, transitionTable(source, predicted.transitions)),
    ...section("A new item, as a mean over the runs in which it survives", spreadPlots(null, predicted)),
    ...section("Figures", table(rows)),
    ...bullets("Notices", notices),
    ...assumptionsSection(assumptions),
  ]
    .join("\n")
    .trimEnd();
}

export function addPredictCommand(program: Command): void {
  withScenario(program.command("predict").description("run the model alone, without starting a node")).action(
    async (name: string | undefined, options: ScenarioOptions) => {
      const { input, folder } = sourceFrom(name, options);
      answer(options, predictFrom(await openExperiment(input, folder)), inWords);
    },
  );
}
