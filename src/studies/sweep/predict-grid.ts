import { InputError, rethrowWithin } from "../../base/errors.js";
import { brokenByFaults, type BrokenAssumption } from "../../model/assumptions.js";
import { modelLimits } from "../../model/limits.js";
import { outlookOf, type Outlook, type ReachGoal } from "../../model/outlook.js";
import { openSource } from "../../run/open.js";
import { betterModel, checkPredictable } from "../../workloads/caches/prediction/predict.js";
import type { AnyScenario } from "../../workloads/messages/scenario.js";
import type { Grid } from "./axes.js";
import { planSweep } from "./plan.js";
import { settingsInWords, type Coordinate } from "./summary.js";

export interface PredictedPoint extends Outlook {
  /** One for each key. */
  readonly coordinates: readonly Coordinate[];
  readonly scenario: AnyScenario;
  readonly assumptions: readonly BrokenAssumption[];
}

/** What `predict --vary --json` prints. */
export interface GridPrediction {
  readonly keys: readonly string[];
  readonly notices: readonly string[];
  readonly points: readonly PredictedPoint[];
}

export const ONLY_FOR_CACHES =
  "it is for cache gossip. For a message protocol, use gossiplab sweep, and read its tracers.csv.";

async function predictPoint(
  scenario: AnyScenario,
  { reach, by }: Partial<ReachGoal>,
  notices: Set<string>,
): Promise<Outlook & Pick<PredictedPoint, "assumptions">> {
  const experiment = await openSource({ input: scenario, folder: "." });
  if (experiment.workload !== "caches") throw new InputError(`--vary: ${ONLY_FOR_CACHES}`);
  checkPredictable(experiment);
  for (const notice of betterModel(experiment)) notices.add(notice);
  const assumptions = [...brokenByFaults(experiment, []), ...modelLimits(experiment, [])];
  return { ...outlookOf(experiment, by ?? experiment.rounds, reach), assumptions };
}

/** The model alone, at each point of a grid. */
export async function predictGrid(
  grid: Grid,
  goal: Partial<ReachGoal>,
  onPoint: (done: number, all: number) => void,
): Promise<GridPrediction> {
  const plan = await planSweep(grid);
  const keys = grid.axes.map(({ key }) => key);
  const notices = new Set(plan.notices);
  const points: PredictedPoint[] = [];
  for (const { coordinates, scenario } of plan.points) {
    onPoint(points.length, plan.points.length);
    const outlook = await predictPoint(scenario, goal, notices).catch(
      rethrowWithin(`At ${settingsInWords(keys, coordinates)}`),
    );
    points.push({ coordinates, ...outlook, scenario });
  }
  return { keys, notices: [...notices], points };
}
