import { InputError } from "../base/errors.js";
import { listed } from "../base/words.js";
import type { Driver, NodeGroup, NodeGroupOptions } from "../engine/node-group.js";
import type { ReachGoal } from "../model/models.js";
import type { Experiment } from "../scenario/scenario.js";
import { cacheWorkload } from "./caches/workload.js";
import { externalWorkload } from "./external/workload.js";
import { maelstromWorkload } from "./maelstrom/workload.js";
import { messageWorkload } from "./messages/workload.js";
import type { Workload } from "./workload.js";

const LISTED = [cacheWorkload, messageWorkload, maelstromWorkload, externalWorkload];
export type WorkloadName = (typeof LISTED)[number]["name"];

/** The first has the default protocol, and the first claim on a module. */
export const WORKLOADS: readonly Workload[] = LISTED;

export function workloadOf({ workload }: { readonly workload: string }): Workload {
  const found = WORKLOADS.find(({ name }) => name === workload);
  if (found === undefined) throw new Error(`There is no workload ${workload}.`);
  return found;
}

/** Makes a workload's nodes for the clock that will drive them. */
export const nodeGroupFor =
  (experiment: Experiment, options: NodeGroupOptions) =>
  (driver: Driver): NodeGroup =>
    workloadOf(experiment).nodeGroup(experiment, options, driver);

/** The titles of the workloads that have `feature`, for a message to a user whose workload lacks it. */
export const titlesWith = (feature: keyof Workload): string =>
  listed(WORKLOADS.filter((each) => feature in each).map(({ title }) => title));

/** The refusal of `key`, an option that needs a model which follows a new item. */
export const noOutlook = (experiment: Experiment, key: string): InputError =>
  new InputError(
    `${key}: it is for ${titlesWith("outlook")}. For ${workloadOf(experiment).title}, use gossiplab sweep, and read its tracers.csv.`,
  );

/** Runs the model alone. `key` is the user's name for the goal. */
export function predictionOf(experiment: Experiment, goal: Partial<ReachGoal>, key: string): object {
  const workload = workloadOf(experiment);
  if (goal.reach !== undefined && !("outlook" in workload)) throw noOutlook(experiment, key);
  const prediction = workload.predict?.(experiment, goal);
  if (prediction !== undefined) return prediction;
  throw new InputError(
    `protocol: There is no model of ${experiment.scenario.protocol}, so there is nothing to predict. Use gossiplab run.`,
  );
}
