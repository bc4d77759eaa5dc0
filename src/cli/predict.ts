import type { Command } from "commander";
import { InputError, within } from "../base/errors.js";
import { readWholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { asText, section, table, wrapped } from "../base/terminal.js";
import { parseProbability } from "../base/units.js";
import { bitRate, fixedPercent, grouped, percent } from "../base/words.js";
import type { ReachGoal } from "../model/models.js";
import { assumptionsSection, bullets, intervalInWords } from "../pages/text/parts.js";
import { withStoredInputs } from "../results/inputs.js";
import { readScenario } from "../scenario/source.js";
import { amended, gridOf } from "../studies/sweep/axes.js";
import { predictGrid, type GridPrediction, type PredictedPoint } from "../studies/sweep/predict-grid.js";
import { openSource } from "../workloads/open.js";
import { predictionInWords, predictionOf } from "../workloads/predictions.js";
import { collect, tellOfOverriddenLoss, withScenario, type ScenarioOptions } from "./options.js";
import { answer } from "./output.js";
import { ProgressLine } from "./progress.js";

type GridColumn = [heading: string, cell: (point: PredictedPoint) => string];

function gridInWords({ keys, notices, points }: GridPrediction, { reach, by }: Partial<ReachGoal>): string {
  const level = percent(points[0].scenario.confidence);
  const columns: GridColumn[] = [
    ...(reach === undefined
      ? ([["survivors reach", ({ coverage }) => grouped(coverage)]] satisfies GridColumn[])
      : ([
          ["chance", ({ chanceToReach = null }) => fixedPercent(chanceToReach)],
          [`${level} interval`, intervalInWords],
        ] satisfies GridColumn[])),
    ["dies out", ({ extinction }) => fixedPercent(extinction)],
    ["a node sends", ({ bytesPerSecond: bytes }) => (bytes === null ? "-" : bitRate(8 * bytes))],
  ];
  const rows = points.map((point) => [
    ...point.coordinates.map(({ label }) => label),
    ...columns.map(([, cell]) => cell(point)),
  ]);
  const when = by === undefined ? "the last round" : `round ${by}`;
  const title =
    reach === undefined
      ? `A new item at ${when}, by the model`
      : `The chance that a new item has reached ${percent(reach)} of the nodes by ${when}`;
  const assumptions = new Map(
    points.flatMap((point) => point.assumptions.map((each) => [each.name, each] as const)),
  );
  const periods = [...new Set(points.map(({ scenario }) => scenario.period))];
  return asText([
    ...section(title, [
      ...table([[...keys, ...columns.map(([heading]) => heading)], ...rows], keys.length),
      "",
      ...wrapped(
        `${reach === undefined ? "" : "Items that die out count against the chance. "}Bandwidth includes the UDP and IP headers, with rounds of ${periods.join(" or ")}.`,
      ),
    ]),
    ...bullets("Notices", notices),
    ...assumptionsSection([...assumptions.values()]),
  ]);
}

interface PredictFlags extends ScenarioOptions {
  readonly reach?: string;
  readonly by?: string;
  readonly vary?: string[];
}

function goalOf({ reach, by }: PredictFlags): Partial<ReachGoal> {
  const goal = {
    reach: reach === undefined ? undefined : within("--reach", () => parseProbability(reach)),
    by: by === undefined ? undefined : within("--by", () => readWholeNumber(by, 1, LIMITS.rounds)),
  };
  if (goal.reach === 0)
    throw new InputError("--reach: every item has reached 0%. Give a larger share, such as 99%.");
  if (by !== undefined && reach === undefined)
    throw new InputError("--by: it needs the share of the nodes to reach. Add --reach 99%.");
  return goal;
}

async function predictScenario(name: string | undefined, options: PredictFlags): Promise<void> {
  const goal = goalOf(options);
  const source = readScenario(name);
  tellOfOverriddenLoss(source, options);
  const grid = amended(gridOf(source), options.set ?? [], options.vary ?? []);
  if (grid.axes.length > 0) {
    const line = new ProgressLine();
    const prediction = await predictGrid(grid, goal, (done, all) =>
      line.update(() => ({ share: done / all, words: [`point ${done + 1}/${all}`] })),
    );
    line.clear();
    return answer(options, prediction, () => gridInWords(prediction, goal));
  }
  const experiment = await openSource(withStoredInputs(grid, name ?? ""));
  const prediction = predictionOf(experiment, goal, "--reach");
  answer(options, prediction, () => predictionInWords(prediction));
}

export function addPredictCommand(program: Command): void {
  withScenario(program.command("predict").description("run the model alone, without starting a node"))
    .option("--reach <share>", "add the chance that a new item reaches this share of the nodes")
    .option("--by <round>", "the round by which it is to have done so (default: the last)")
    .option("--vary <key=a,b,c>", "a table over the values of a setting; may be repeated", collect)
    .action(predictScenario);
}
