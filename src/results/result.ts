import { stringify } from "yaml";
import * as z from "zod";
import { basesSchema } from "../collector/basis.js";
import { durationsSchema } from "../collector/durations.js";
import { groupsSchema } from "../collector/groups.js";
import { changeSchema, type TimedChange } from "../faults/changes.js";
import { measured, series } from "../model/predicted.js";
import { datagramsSchema } from "../network/ledger.js";
import { commonScenarioSchema, type CommonScenario } from "../scenario/scenario.js";
import { readingSchema } from "../topology/files/reading.js";
import { assumptionSchema } from "../model/assumptions.js";
import { decisionSchema, verdictSchema } from "../verdict/check-result.js";
import { overloadSchema } from "../verdict/overload.js";
import { phaseSchema } from "../verdict/phases.js";

export const FORMAT_VERSION = 1;

export const recordedChangeSchema = changeSchema.extend({
  round: z.int(),
  source: z.enum(["timeline", "command"]),
  unchanged: z.boolean().optional().describe("True for a command that found all as it asked."),
});

/** JSON has no Infinity. */
const upperEnd = z.codec(z.number().nullable(), z.custom<number>(), {
  decode: (high) => high ?? Infinity,
  encode: (high) => (high === Infinity ? null : high),
});

export const latencySchema = durationsSchema
  .default(null)
  .describe("From a tracer's birth to each other node's learning it.");

const opinionSchema = z.object({
  verdict: verdictSchema,
  explanation: z.string().describe("What the verdict means for this run."),
  assumptions: z.array(assumptionSchema),
  checks: z.array(decisionSchema.extend({ name: z.string() })),
});
/** What holding a run against a model, or against a client's reads, has come to. */
export type Opinion = z.output<typeof opinionSchema>;

/** The fields of `result.json` that every workload has. */
export const commonResultSchema = z.object({
  formatVersion: z.int(),
  version: z.string().describe("Of gossiplab."),
  workload: z.string(),
  scenario: commonScenarioSchema,
  ...opinionSchema.shape,
  withoutExpect: opinionSchema
    .pick({ verdict: true, explanation: true })
    .optional()
    .describe("For a scenario with `expect`: the verdict of its other checks alone."),
  phases: z.array(phaseSchema).default([]).describe("The stretches between two changes of the faults."),
  overload: overloadSchema.nullable(),
  stepwise: opinionSchema.extend({ summary: z.string() }).nullable(),
  partial: z.boolean().describe("The run ended before all its rounds and trials were done."),
  failure: z.string().nullable(),
  notices: z.array(z.string()).readonly(),
  rounds: z.int().describe("Completed."),
  trials: z.int(),
  stateDigest: z.string().nullable(),
  topology: z.object({
    nodes: z.int(),
    links: z.int(),
    components: z.int(),
    file: readingSchema.nullable().default(null),
  }),
  changes: z.array(recordedChangeSchema),
  groups: groupsSchema.optional().describe("With `periods`: the nodes of each."),
  observed: z.object({ nodesUp: series, bytesPerSecond: measured, deliveredBytesPerSecond: measured }),
  intervals: z
    .record(z.string(), z.tuple([z.number(), upperEnd]).readonly())
    .default({})
    .describe("By dotted field: its interval across the trials. One trial gives none. A null end is open."),
  bases: basesSchema
    .default({})
    .describe("By dotted field: of how many, for a figure that is taken over what was seen."),
  datagrams: datagramsSchema,
});
export type CommonResult = Readonly<z.output<typeof commonResultSchema>>;

/** What every workload says of a round that has ended. `round` is the number of rounds completed. */
export interface CommonPoint {
  readonly round: number;
}

export type RecordedChange = z.output<typeof recordedChangeSchema>;

export function scenarioYaml(scenario: CommonScenario): string {
  return stringify(scenario, { aliasDuplicateObjects: false });
}

/** The timeline's entries that applied, and the commands that the run was given. */
export const timelineOf = ({ changes }: CommonResult): TimedChange[] =>
  changes.map((change) => ({ ...change, source: undefined, unchanged: undefined }));

/** The scenario with its commands written into its timeline; null if it was given none. */
export function replayOf(result: CommonResult): CommonScenario | null {
  if (result.changes.every(({ source }) => source === "timeline")) return null;
  return { ...result.scenario, rounds: result.rounds, timeline: timelineOf(result) };
}

/** Why `--strict` fails the run. Null if all of it was played, tested and found to agree. */
export function whyNotPassed({ verdict, partial }: CommonResult): string | null {
  if (verdict === "disagrees") return "the run disagrees.";
  if (verdict === "inconclusive") return "the run is inconclusive.";
  return partial ? "the run ended early, so part of the scenario was not tested." : null;
}
