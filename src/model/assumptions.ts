import * as z from "zod";
import { grouped, percent } from "../base/words.js";
import type { ExchangeCounts } from "../engine/counters.js";
import { changeFaults, channelsOf, NO_FAULTS, type Change, type Faults } from "../faults/changes.js";
import { delay } from "../faults/delay.js";
import { FAULTS } from "../faults/list.js";
import type { Experiment } from "../scenario/scenario.js";
import type { ModelledExperiment } from "./experiment.js";
import type { LimitName } from "./known-limits.js";

export const assumptionSchema = z.object({ name: z.string(), detail: z.string() });
export type BrokenAssumption = z.output<typeof assumptionSchema>;

/** The limits that have a detail, which says how this run meets them. */
export function listOf(details: Partial<Record<LimitName, string | false>>): BrokenAssumption[] {
  return Object.entries(details).flatMap(([name, detail]) => (detail ? { name, detail } : []));
}

/** The planned faults, and those that each of the users' changes brought. */
export function stagesOf({ plannedFaults }: Experiment, steered: readonly Change[]): Faults[] {
  return [...plannedFaults, ...steered.map((change) => changeFaults(NO_FAULTS, change))];
}

/** Whether the part of the timeline that the run reaches, or a user's change, has `key`. */
export function hasChange(
  { scenario, plannedFaults }: Experiment,
  steered: readonly Change[],
  key: keyof Change,
): boolean {
  return [...scenario.timeline.slice(0, plannedFaults.length - 1), ...steered].some(
    (change) => change[key] !== undefined,
  );
}

/** The faults that the paper's model leaves out, and the stepwise model does not. */
export function brokenNetwork(experiment: Experiment, steered: readonly Change[]): BrokenAssumption[] {
  const { linkTable } = experiment;
  const stages = stagesOf(experiment, steered);
  const channels = stages.flatMap(channelsOf);
  const hasLinkDelay = (linkTable?.longestDelayMs ?? 0) > 0;
  const inForce = FAULTS.filter(
    (fault) => channels.some((channel) => fault.isOn(channel)) || (hasLinkDelay && fault.name === delay.name),
  );
  const others = listOf({
    links:
      (stages.some(({ links }) => links.length > 0) || linkTable?.isActive === true) &&
      "Some links have faults of their own, and the model takes all alike.",
    partitions:
      stages.some(({ partitions }) => partitions.length > 0) &&
      "The network is partitioned, and the model's is whole.",
    churn: stages.some(({ churn }) => churn.rate > 0) && "Nodes come and go, and the model's stay.",
    crashes: hasChange(experiment, steered, "crash") && "Nodes crash, and the model's do not.",
    pauses:
      hasChange(experiment, steered, "pause") &&
      "Nodes pause and then answer stale requests, and the model's never stop.",
  });
  return [...inForce.flatMap(({ breaks }) => breaks ?? []), ...others];
}

/** What the scenario, with the changes that users made, does that its model leaves out. */
export function brokenByFaults(
  experiment: ModelledExperiment,
  steered: readonly Change[],
): BrokenAssumption[] {
  const { scenario, protocol, topology } = experiment;
  if (scenario.model.kind !== "paper") return [];
  const startsSparse = protocol.peers === "cache" && !topology.isClique;
  const ofProtocol = listOf({
    mixing:
      startsSparse &&
      "The first caches hold the topology's neighbours only, and the model takes them as full and well mixed.",
    periods:
      protocol.items === "nodes" &&
      new Set(experiment.periods?.groups.map(({ periodMs }) => periodMs)).size > 1 &&
      "A node that gossips more often publishes more links, and the model gives each node as many.",
    ages: protocol.stamps === "age" && "A link's life depends on its age, and the model's one bit has none.",
  });
  return [...brokenNetwork(experiment, steered), ...ofProtocol];
}

/** What the nodes were seen to do that the model leaves out. */
export function brokenInRun(
  { scenario }: ModelledExperiment,
  isDelayed: boolean,
  { started, overlapped, refused, unplaced, late }: ExchangeCounts,
  itemsAlive: number | null,
): BrokenAssumption[] {
  const share = (count: number): string => `${grouped(count)} exchanges (${percent(count / started)})`;
  const { items } = scenario;
  if (scenario.model.kind !== "paper") return [];
  return listOf({
    overlap:
      overlapped > 0 &&
      `${isDelayed ? "Because of the delay, " : ""}${share(overlapped)} overlapped with another, leaving ${grouped(unplaced)} items unplaced; the model takes each as atomic.`,
    refusals: refused > 0 && `${share(refused)} met a waiting node; the model counts them as lost requests.`,
    late:
      late > 0 &&
      scenario.model.loss !== "measured" &&
      `${share(late)} got their reply after the timeout, a loss that the model was not told of.`,
    items:
      items !== undefined &&
      itemsAlive !== null &&
      itemsAlive < items &&
      `Only ${Number(itemsAlive.toFixed(1))} of the ${items} items are left, and the model keeps n fixed.`,
  });
}
