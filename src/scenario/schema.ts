import type * as z from "zod";
import { InputError } from "../base/errors.js";
import {
  choice,
  duration,
  field,
  flag,
  isMapping,
  list,
  mapping,
  openShare,
  readChoice,
  readWholeNumber,
  text,
  wholeNumber,
} from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { keysOf, recordOf } from "../base/records.js";
import { foldName, nearest, quoted, suggest } from "../base/suggest.js";
import { parseProbability } from "../base/units.js";
import { FAULT_KEYS, faultChangeSchema, timedChangeSchema } from "../faults/change-schema.js";
import { CHECK_NAMES, CHECKS } from "../verdict/checks/list.js";
import { BUILT_IN_PROTOCOLS } from "../workloads/caches/protocols/list.js";
import {
  BUILT_IN_MESSAGES,
  MAELSTROM_BROADCAST,
  PROTOCOL_OBJECT,
} from "../workloads/messages/protocols/list.js";
import { THEORY_CHECKS } from "../workloads/messages/theory/list.js";
import { topologySetting } from "./topology-setting.js";

export const MODES = ["live", "stepped", "simulated"] as const;

const PROTOCOL_NAMES = [...BUILT_IN_PROTOCOLS.keys(), ...BUILT_IN_MESSAGES.keys(), MAELSTROM_BROADCAST];
const MODULE_PATH = /\.[cm]?[jt]s$/i;

const protocol = field(
  (value) => {
    if (typeof value === "string" && (MODULE_PATH.test(value) || value === PROTOCOL_OBJECT)) return value;
    const name = typeof value === "string" ? value : "";
    if (nearest(name, PROTOCOL_NAMES) !== undefined) return readChoice(name, PROTOCOL_NAMES);
    throw new InputError(`${quoted(value)} is unknown. ${suggest(name, [...PROTOCOL_NAMES, "./mine.js"])}`);
  },
  { anyOf: [{ enum: PROTOCOL_NAMES }, { type: "string", pattern: "\\.[cm]?js$" }] },
);

/** One of `names`, or else a number that `read` makes of it. */
function nameOr<const Name extends string>(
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

const SHARE_SCHEMA = { type: ["number", "string"], minimum: 0, maximum: 1, pattern: "%$" };
const countOr = <const Name extends string>(name: Name, most: number): z.ZodType<Name | number, unknown> =>
  nameOr([name], (value) => readWholeNumber(value, 1, most), { type: "integer", minimum: 1, maximum: most });

const model = mapping({
  kind: choice(["paper", "stepwise"])
    .default("paper")
    .describe("`paper`, or `stepwise`, which allows for delay, bursts, link rules, partitions and churn."),
  pInx: nameOr(["uniform", "measured", "self-consistent"], parseProbability, SHARE_SCHEMA)
    .optional()
    .describe("Where P_inx comes from: `self-consistent`, `uniform`, `measured` or a number."),
  loss: nameOr(["injected", "measured"], parseProbability, SHARE_SCHEMA)
    .default("injected")
    .describe("The loss that the model is told: `injected`, `measured` or a probability."),
  runs: wholeNumber(2, LIMITS.modelRuns).optional().describe("Runs of the one-bit model behind each curve."),
});

const cacheTolerances = recordOf(CHECK_NAMES, (name) => {
  const { unit, tolerance } = CHECKS[name];
  return unit.schema.default(tolerance.default).describe(tolerance.description);
});

const theoryTolerances = recordOf(keysOf(THEORY_CHECKS), (name) => {
  const { unit, tolerance } = THEORY_CHECKS[name];
  return unit.schema.optional().describe(tolerance.description);
});
const tolerance = mapping({ ...cacheTolerances, ...theoryTolerances });

const params = field(
  (value) => {
    if (!isMapping(value)) throw new InputError(`${quoted(value)} is not a mapping. Write {key: value}.`);
    return value;
  },
  { type: "object" },
);

export const DEFAULT_TOLERANCE = tolerance.parse({});

export const scenarioSchema = mapping(
  {
    $schema: text.optional().describe("Lets an editor find this schema. It has no effect on a run."),
    name: text.optional().describe("Heads the summary and the report, and names the run folder."),
    description: text.optional().describe("Shown under the name."),
    protocol: protocol.default("shuffle").describe("A built-in protocol, or the path of your own module."),
    params: params.optional().describe("The settings of a message protocol."),
    mode: choice(MODES).default("live").describe("`live`, `stepped` or `simulated`."),
    nodes: wholeNumber(2, LIMITS.nodes).optional().describe("N. A topology file gives its own."),
    items: wholeNumber(2, LIMITS.items)
      .optional()
      .describe("n. Not for protocols whose items are the nodes."),
    cacheSize: wholeNumber(1, LIMITS.items).default(100).describe("c, the items that a node holds."),
    exchangeSize: wholeNumber(1, LIMITS.items).default(50).describe("s, the items in a message."),
    topology: topologySetting.prefault("clique").describe("Who may contact whom."),
    period: duration.optional().describe("The length of a round."),
    timeout: duration.optional().describe("How long a node waits for a reply. Less than the period."),
    overlap: choice(["interleave", "refuse"])
      .default("interleave")
      .describe("What a waiting node does with a request: `interleave` serves it, `refuse` answers busy."),
    rounds: countOr("unlimited", LIMITS.rounds)
      .default(200)
      .describe("A number, or in live mode `unlimited`."),
    warmupRounds: wholeNumber(0, LIMITS.rounds).default(0).describe("Rounds before round 0, without faults."),
    tracers: wholeNumber(0, LIMITS.tracers).optional().describe("New items that are followed from round 0."),
    trials: wholeNumber(1, LIMITS.trials).default(1).describe("Independent repeats."),
    seed: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(1).describe("All random choices follow from it."),
    workers: countOr("auto", LIMITS.workers)
      .optional()
      .describe("Share the nodes in live mode, and the trials in the others. `auto` is one for each core."),
    trace: flag
      .default(false)
      .describe("Records the exchanges that touch a tracer, for `gossiplab explain`."),
    faults: faultChangeSchema.prefault({}).describe("The faults from round 0."),
    timeline: list(timedChangeSchema).default([]).describe("Changes at given rounds."),
    model: model.prefault({}).describe("What the model is told."),
    confidence: openShare.default(0.95).describe("Of every interval in the checks."),
    tolerance: tolerance.prefault({}).describe("How far the model may be off and still agree."),
  },
  {
    ...Object.fromEntries(FAULT_KEYS.map((key) => [key, `faults.${key}`])),
    pInx: "model.pInx",
    sweep: "to start it with gossiplab sweep",
  },
);

export type ParsedScenario = z.output<typeof scenarioSchema>;

/** A scenario with every default filled in and every path absolute. It can be run again as it is. */
export const resolvedScenarioSchema = scenarioSchema
  .omit({ $schema: true, params: true })
  .required({ name: true, nodes: true, period: true, timeout: true, tracers: true, workers: true })
  .extend({ model: model.required({ pInx: true }) });
export type CacheScenario = Readonly<z.output<typeof resolvedScenarioSchema>>;
export type ModelSettings = CacheScenario["model"];
export type Tolerance = CacheScenario["tolerance"];

/** The items that are not tracers. */
export const ordinaryItems = ({ items, nodes, tracers }: CacheScenario): number => items ?? nodes - tracers;

/** Whether users can change it while it runs. */
export const isSteerable = ({ mode, trials }: Pick<CacheScenario, "mode" | "trials">): boolean =>
  mode === "live" && trials === 1;
