import * as z from "zod";
import { InputError } from "../base/errors.js";
import {
  choice,
  duration,
  field,
  list,
  mapping,
  openShare,
  readChoice,
  readWholeNumber,
  text,
  wholeNumber,
} from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { foldName, nearest, quoted } from "../base/suggest.js";
import { faultChangeSchema, timedChangeSchema } from "../faults/change-schema.js";
import { topologySetting } from "./topology-setting.js";

export const MODES = ["live", "stepped", "simulated"] as const;
export type Mode = (typeof MODES)[number];

/** Stands in a resolved scenario for a protocol that the library was given as an object. */
export const PROTOCOL_OBJECT = "(object)";

export const DEFAULT_PERIOD = "100ms";

/** One of `names`, or else a number that `read` makes of it. */
export function nameOr<const Name extends string>(
  names: readonly Name[],
  read: (value: unknown) => number,
  numberSchema: Record<string, unknown>,
): z.ZodType<Name | number, unknown> {
  return field(
    (value) => {
      if (typeof value !== "string" || !/^[a-z]/.test(foldName(value))) return read(value);
      if (nearest(value, names) !== undefined) return readChoice(value, names);
      throw new InputError(`${quoted(value)} is unknown. Use ${names.join(", ")} or a number.`);
    },
    { anyOf: [{ enum: names }, numberSchema] },
  );
}

export const SHARE_SCHEMA = { type: ["number", "string"], minimum: 0, maximum: 1, pattern: "%$" };
const countOr = <const Name extends string>(name: Name, most: number): z.ZodType<Name | number, unknown> =>
  nameOr([name], (value) => readWholeNumber(value, 1, most), { type: "integer", minimum: 1, maximum: most });

/** The keys that every workload has, in the order in which a scenario is written. */
export const COMMON_KEYS = {
  name: text.optional().describe("Heads the summary and the report, and names the run folder."),
  description: text.optional().describe("Shown under the name."),
  protocol: text,
  mode: choice(MODES).default("live").describe("`live`, `stepped` or `simulated`."),
  nodes: wholeNumber(2, LIMITS.nodes).optional().describe("N. A topology file gives its own."),
  topology: topologySetting.prefault("clique").describe("Who may contact whom."),
  period: duration.optional().describe("The length of a round."),
  rounds: countOr("unlimited", LIMITS.rounds).default(200).describe("A number, or in live mode `unlimited`."),
  warmupRounds: wholeNumber(0, LIMITS.rounds).default(0).describe("Rounds before round 0, without faults."),
  tracers: wholeNumber(0, LIMITS.tracers).optional().describe("New items that are followed from round 0."),
  trials: wholeNumber(1, LIMITS.trials).default(1).describe("Independent repeats."),
  seed: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(1).describe("All random choices follow from it."),
  workers: countOr("auto", LIMITS.workers)
    .optional()
    .describe("Share the nodes in live mode, and the trials in the others. `auto` is one for each core."),
  faults: faultChangeSchema.prefault({}).describe("The faults from round 0."),
  timeline: list(timedChangeSchema).default([]).describe("Changes at given rounds."),
  confidence: openShare.default(0.95).describe("Of every interval in the checks."),
  tolerance: z.record(z.string(), z.number()),
};

/** A scenario with every default filled in and every path absolute. It can be run again as it is. */
export const commonScenarioSchema = mapping(COMMON_KEYS).required({
  name: true,
  nodes: true,
  period: true,
  tracers: true,
  workers: true,
});
export type CommonScenario = Readonly<z.output<typeof commonScenarioSchema>>;

/** A workload's own keys, in groups under the common key that each group follows. */
export type OwnKeys = Partial<Record<keyof typeof COMMON_KEYS, z.ZodRawShape>>;
/** The intersection of the groups. */
type Ungrouped<Own> = { [Key in keyof Own]: (group: Own[Key]) => void }[keyof Own] extends (
  group: infer All extends z.ZodRawShape,
) => void
  ? All
  : unknown;

/** A scenario whose keys are checked one by one, and whose defaults are not all filled in. */
export type ParsedScenario<Own = OwnKeys> = z.output<z.ZodObject<typeof COMMON_KEYS & Ungrouped<Own>>>;

/** Puts the keys of some workloads among the `common` ones. */
export function withKeys<Common extends z.ZodRawShape, Own extends OwnKeys>(
  common: Common,
  ...workloads: Own[]
): Common & Ungrouped<Own> {
  const entries = Object.entries(common).flatMap((entry) => [
    entry,
    ...workloads.flatMap((own) => Object.entries(own[entry[0] as keyof OwnKeys] ?? {})),
  ]);
  return Object.fromEntries(entries) as Common & Ungrouped<Own>;
}

/** Whether users can change it while it runs. */
export const isSteerable = ({ mode, trials }: CommonScenario): boolean => mode === "live" && trials === 1;
