// Counts the turns and the tracers of each group of nodes that have one period.
import * as z from "zod";
import type { Conditions } from "../faults/conditions.js";
import type { NodePeriods } from "../scenario/periods.js";
import type { NodeRange } from "../topology/topology.js";
import { Durations, durationsSchema, type PackedDurations } from "./durations.js";

export const groupsSchema = z.array(
  z.object({
    name: z.string().describe("Its nodes, as the scenario names them."),
    nodes: z.int(),
    periodMs: z.number(),
    turnsPerRound: z.number().nullable().describe("Those that a node had, on average."),
    coverage: z.number().nullable().describe("The share of its nodes that a tracer has reached, on average."),
    latencyMs: durationsSchema.describe("From a tracer's birth to its reaching one of them."),
  }),
);

/** One worker's counts of one group. */
export interface GroupReport {
  readonly counts: Record<"turns" | "nodeRounds" | "reached" | "chances", number>;
  readonly latencies: PackedDurations;
}

/** Counts one worker's nodes by their group. */
export class GroupCounter {
  private readonly groups: { nodes: number; turns: number; reached: number; readonly times: Durations }[];

  constructor(
    private readonly periods: NodePeriods,
    { first, end }: NodeRange,
    private readonly conditions: Conditions,
  ) {
    this.groups = periods.groups.map(() => ({ nodes: 0, turns: 0, reached: 0, times: new Durations() }));
    for (let node = first; node < end; node++) this.groups[periods.groupOf[node]].nodes++;
  }

  tookTurn(node: number): void {
    this.groups[this.periods.groupOf[node]].turns++;
  }

  /** `ms` is null where the tracer was born. */
  reached(node: number, ms: number | null): void {
    const group = this.groups[this.periods.groupOf[node]];
    group.reached++;
    if (ms !== null) group.times.add(ms);
  }

  /** Call it once, at the end of the trial. */
  report(): GroupReport[] {
    const { round, tracers } = this.conditions;
    return this.groups.map(({ nodes, turns, reached, times }) => ({
      counts: { turns, nodeRounds: nodes * (round + 1), reached, chances: nodes * tracers },
      latencies: times.take() ?? [],
    }));
  }
}
