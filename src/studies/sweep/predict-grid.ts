import { rethrowWithin } from "../../base/errors.js";
import type { BrokenAssumption } from "../../model/assumptions.js";
import type { GridOutlook, Outlook, ReachGoal } from "../../model/models.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { openSource } from "../../workloads/open.js";
import { outlookOf } from "../../workloads/predictions.js";
import type { Grid } from "./axes.js";
import { planSweep } from "./plan.js";
import { settingsInWords, type Coordinate } from "./summary.js";

export interface PredictedPoint extends Outlook {
  readonly coordinates: readonly Coordinate[];
  readonly scenario: CommonScenario;
  readonly assumptions: readonly BrokenAssumption[];
}

/** What `predict --vary --json` prints. */
export interface GridPrediction {
  readonly keys: readonly string[];
  readonly notices: readonly string[];
  readonly points: readonly PredictedPoint[];
}

async function predictPoint(scenario: CommonScenario, goal: Partial<ReachGoal>): Promise<GridOutlook> {
  return outlookOf(await openSource({ input: scenario, folder: "." }), goal);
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
    const point = await predictPoint(scenario, goal).catch(
      rethrowWithin(`At ${settingsInWords(keys, coordinates)}`),
    );
    for (const notice of point.notices) notices.add(notice);
    points.push({ coordinates, ...point.outlook, assumptions: point.assumptions, scenario });
  }
  return { keys, notices: [...notices], points };
}
