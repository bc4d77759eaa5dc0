// Nodes with periods of their own.
import * as z from "zod";
import { InputError, within } from "../base/errors.js";
import { duration, list, mapping } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { sum } from "../base/totals.js";
import { msOf, type Duration } from "../base/units.js";
import { nodeSet } from "../faults/changes.js";
import type { NodeNames } from "../faults/node-set.js";
import type { Topology } from "../topology/topology.js";

export const periodsSetting = list(mapping({ nodes: nodeSet, period: duration })).check(
  z.maxLength(LIMITS.periodGroups, `Use at most ${LIMITS.periodGroups} groups.`),
);

export interface PeriodGroup {
  /** As the scenario names them. */
  readonly name: string;
  readonly nodes: number;
  readonly periodMs: number;
}

export interface NodePeriods {
  /** The scenario's groups in order, and then the nodes that none names, if there are any. */
  readonly groups: readonly PeriodGroup[];
  /** By node. */
  readonly groupOf: Uint8Array;
}

/** Null if all nodes have the scenario's period. */
export function nodePeriodsOf(
  { periods = [], period }: { readonly periods?: z.output<typeof periodsSetting>; readonly period: Duration },
  names: NodeNames,
  topology: Topology,
): NodePeriods | null {
  if (periods.length === 0) return null;
  const groupOf = new Uint8Array(topology.nodes).fill(periods.length);
  const groups = periods.map(({ nodes, period: own }, index) => {
    if (msOf(own) < msOf(period) || msOf(own) > LIMITS.periodMs)
      throw new InputError(
        `periods[${index}].period: use from the scenario's period, ${period}, to ${LIMITS.periodMs}ms. For faster nodes, lower period and name the slow ones.`,
      );
    const members = within(`periods[${index}].nodes`, () => names.resolve(nodes));
    for (const node of members) {
      if (groupOf[node] < index)
        throw new InputError(
          `periods[${index}].nodes: node ${topology.idOf(node)} is in periods[${groupOf[node]}] too. Name each node once: two shares always overlap, so use ranges.`,
        );
      groupOf[node] = index;
    }
    return { name: [nodes].flat().join(","), nodes: members.length, periodMs: msOf(own) };
  });
  const others = {
    name: "the others",
    nodes: topology.nodes - sum(groups.map(({ nodes }) => nodes)),
    periodMs: msOf(period),
  };
  return { groups: others.nodes === 0 ? groups : [...groups, others], groupOf };
}

/** The turns that a node has in a second, as a mean over the nodes. */
export function turnsPerSecond({
  periods,
  traffic,
}: {
  readonly periods: NodePeriods | null;
  readonly traffic: { readonly periodMs: number };
}): number {
  if (periods === null) return 1000 / traffic.periodMs;
  return sum(periods.groups.map(({ nodes, periodMs }) => (1000 * nodes) / periodMs)) / periods.groupOf.length;
}
