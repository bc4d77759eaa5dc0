// The answers of the control API. OpenAPI describes them by these schemas, and the dashboard imports their types.
import * as z from "zod";
import { exchangeCountsSchema } from "../engine/counters.js";
import { changeSchema, faultsSchema } from "../faults/changes.js";
import { datagramsSchema } from "../network/ledger.js";
import { MODES } from "../scenario/scenario.js";
import type { Topology } from "../topology/topology.js";
import { overloadSchema } from "../verdict/overload.js";
import { commonResultSchema, type CommonPoint, type CommonResult, type RecordedChange } from "./result.js";

export const statusSchema = z.object({
  name: z.string(),
  mode: z.enum(MODES),
  workload: z.string(),
  phase: z
    .enum(["running", "predicting", "finished"])
    .describe(
      "`predicting` follows the trials of a run that is not steerable: the model then runs beside them.",
    ),
  stopping: z.boolean().describe("A stop was asked for, and the run has not finished yet."),
  steerable: z
    .boolean()
    .describe("Only a live run of one trial takes changes, and shows its map and its nodes."),
  round: z.int().describe("The round under way; negative in the warm-up."),
  rounds: z.int().nullable().describe("Null for `unlimited`."),
  trialsDone: z.int(),
  trials: z.int(),
  progress: z.number().nullable().describe("The share of the work that is done; null for `unlimited`."),
  nodes: z.int(),
  nodesUp: z.int(),
  nodesPaused: z.int().describe("Among those that are up."),
  tracers: z.int().describe("Born so far in a trial, and numbered from 0."),
  takesTracers: z.boolean().describe("Whether its protocol lets a new one be inserted."),
  faults: faultsSchema,
  faultsSince: z
    .record(z.string(), z.int())
    .describe("By a key of `faults`, or `partitions.N`: the round of the change that set it."),
  exchanges: exchangeCountsSchema.describe("A message protocol has only ticks: `started` and `missedTicks`."),
  datagrams: datagramsSchema,
  report: z
    .string()
    .nullable()
    .describe("The path that its report will have; null for a run with no folder."),
  overload: overloadSchema.nullable(),
});

export const appliedChangeSchema = z.object({
  round: z.int().describe("The change holds from the start of this round."),
  change: changeSchema,
  faults: faultsSchema,
  unchanged: z.boolean().describe("It found all as it asked, and so changed nothing."),
  inserted: z.array(z.int()).describe("The numbers of the tracers that it inserted."),
  notices: z.array(z.string()).describe("Where it does less or more than one would think."),
});

const names = z.array(z.string()).readonly().nullable();

/** What a map needs of a topology. Nodes are numbered as in a map's states. */
export const mapShapeSchema = z.object({
  nodes: z.int(),
  columns: z.int().nullable().describe("Set when the nodes lie on a lattice, row after row."),
  ids: names.describe("Null where a node's id is its number."),
  labels: names,
  links: z
    .array(z.tuple([z.int(), z.int()]))
    .nullable()
    .describe("From and to. Null when too many to draw."),
});

/** More would be a blur on any screen. */
const MOST_LINKS = 10_000;

export function mapShapeOf(topology: Topology): MapShape {
  const { nodes, details } = topology;
  const linksFrom = (node: number): [number, number][] =>
    Array.from({ length: topology.degree(node) }, (_, index) => [node, topology.neighbour(node, index)]);
  const isDrawable = topology.links <= MOST_LINKS;
  const { columns = null, ids = null, labels = null } = details;
  const links = isDrawable ? Array.from({ length: nodes }, (_, node) => linksFrom(node)).flat() : null;
  return { nodes, columns, ids, labels, links };
}

export const mapSchema = z.object({
  tracer: z.int(),
  states: z.string(),
  paused: z.array(z.int()),
  sides: z
    .array(z.int())
    .nullable()
    .describe("Under partitions: the part of the network that each node is in, 0 for those that none names."),
});
export const stopAnswerSchema = commonResultSchema.pick({
  verdict: true,
  partial: true,
  failure: true,
  rounds: true,
  trials: true,
});

export type RunStatus<Latest = CommonPoint> = z.output<typeof statusSchema> & { latest: Latest | null };

export type AppliedChange = z.output<typeof appliedChangeSchema>;
export type MapShape = z.output<typeof mapShapeSchema>;
export type MapAnswer = z.output<typeof mapSchema>;
export type StopAnswer = z.output<typeof stopAnswerSchema>;

/** What a page needs once the run, and with it the server, has gone. */
export interface EndedRun {
  /** The text of report.html. Null if none was written. */
  readonly report: string | null;
  /** Null unless the run was steerable. `states` are by tracer. */
  readonly network:
    | (Pick<MapAnswer, "paused" | "sides"> & { shape: MapShape; states: Partial<Record<number, string>> })
    | null;
}

/** The data of each server-sent event, by its name. `rounds` are those since the last, and `changes` all so far. */
export interface StreamEvents {
  readonly status: RunStatus;
  readonly rounds: CommonPoint[];
  readonly changes: readonly RecordedChange[];
  readonly final: EndedRun;
  readonly end: CommonResult;
}
