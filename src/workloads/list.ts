import type { Driver, NodeGroup, NodeGroupOptions } from "../engine/node-group.js";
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
