import * as z from "zod";
import { foldName, InputError, nearest, quoted } from "../base/errors.js";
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
import type { Duration } from "../base/units.js";
import { faultChangeSchema, stackedDelayMs, timedChangeSchema, type Faults } from "../faults/changes.js";
import type { FaultyNetwork } from "../faults/injector.js";
import type { FileReading } from "../topology/files/reading.js";
import type { Topology } from "../topology/topology.js";
import { expectSetting } from "./expect.js";
import { periodsSetting, type NodePeriods } from "./periods.js";
import { topologySetting } from "./topology-setting.js";

export const MODES = ["live", "stepped", "simulated"] as const;
export type Mode = (typeof MODES)[number];

/** Stands in a resolved scenario for a protocol that the library was given as an object. */
export const PROTOCOL_OBJECT = "(object)";

export const DEFAULT_PERIOD = "100ms";
/** A node of cache gossip waits this share of a period for a reply. */
export const DEFAULT_TIMEOUT_SHARE = 0.8;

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

export const paramsSchema = field(
  (value) => {
    if (!isMapping(value)) throw new InputError(`${quoted(value)} is not a mapping. Write {key: value}.`);
    return value;
  },
  { type: "object" },
);

export const PARAMS_KEY = paramsSchema
  .optional()
  .describe("The settings of a message protocol, or of your own module.");

/** The keys that every workload has, in the order in which a scenario is written. */
export const COMMON_KEYS = {
  name: text.optional().describe("Heads the summary and the report, and names the run folder."),
  description: text.optional().describe("Shown under the name."),
  protocol: text,
  mode: choice(MODES).default("live").describe("`live`, `stepped` or `simulated`."),
  nodes: wholeNumber(1, LIMITS.nodes).optional().describe("N. A topology file gives its own."),
  topology: topologySetting.prefault("clique").describe("Who may contact whom."),
  period: duration.optional().describe("The length of a round."),
  periods: periodsSetting
    .optional()
    .describe("Groups `{nodes, period}` that take their turns at a longer period of their own."),
  rounds: countOr("unlimited", LIMITS.rounds).default(200).describe("A number, or in live mode `unlimited`."),
  warmupRounds: wholeNumber(0, LIMITS.rounds).default(0).describe("Rounds before round 0, without faults."),
  tracers: wholeNumber(0, LIMITS.tracers).optional().describe("New items that are followed from round 0."),
  trials: countOr("auto", LIMITS.trials)
    .default(1)
    .describe("Independent repeats. `auto` adds them until the checks are decided."),
  firstTrial: wholeNumber(0, LIMITS.trials)
    .optional()
    .describe("The trials begin with this one, as it goes in a longer run."),
  seed: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(1).describe("All random choices follow from it."),
  workers: countOr("auto", LIMITS.workers)
    .optional()
    .describe("Share the nodes in live mode, and the trials in the others. `auto` is one for each core."),
  pcap: flag.optional().describe("Writes traffic.pcapng, with each datagram and its fate."),
  faults: faultChangeSchema.prefault({}).describe("The faults from round 0."),
  timeline: list(timedChangeSchema).default([]).describe("Changes at given rounds."),
  expect: expectSetting
    .optional()
    .describe("Bounds on fields of the result, as in `{observed.residue: {max: 1%}}`. Each is a check."),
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

/** A checked scenario, with the nodes, links, rounds and faults that any workload runs on. */
export interface Experiment extends FaultyNetwork {
  /** The name of its workload. */
  readonly workload: string;
  readonly scenario: CommonScenario;
  readonly topology: Topology;
  /** Null for a generated topology. */
  readonly reading: FileReading | null;
  /** Whether nodes send to their neighbours only. */
  readonly keepsToLinks: boolean;
  /** The longest delay from the topology file that the protocol is known to meet. Paths that it may never take are left out. */
  readonly mapDelayMs: number;
  /** The nodes in the order of their first turns. Without `periods`, they keep it in every round. */
  readonly order: Int32Array;
  readonly periods: NodePeriods | null;
  /** Infinity for `unlimited`. */
  readonly rounds: number;
  /** For `auto`, the most that it may play. */
  readonly trials: number;
  /** The faults at round 0, and after each entry of the timeline that the run reaches. */
  readonly plannedFaults: readonly Faults[];
  /** The reference plays all its rounds, so no trial of the run may end early either. */
  readonly isHeldToReference?: boolean;
  /** Why it takes no new tracer, or null if it does. */
  readonly insertObstacle: string | null;
  /** Why its model allows no delay, or null if it does. */
  readonly delayObstacle: string | null;
  /** Why its datagrams cannot be told into requests and replies, or null if they can. */
  readonly replyObstacle: string | null;
  /** How long a node waits for a reply, or null if the engine knows of no such wait. */
  readonly timeout: Duration | null;
  readonly notices: readonly string[];
  /** The words that would run it again, if the command line began it. */
  readonly command?: readonly string[];
}

/** The rounds that a run keeps series of. */
export const keptRoundsOf = ({ rounds }: Experiment): number =>
  rounds === Infinity ? LIMITS.unlimitedSeriesRounds : rounds;

/** A user's module, once its workload has checked it. */
export interface LoadedModule {
  /** Its absolute path, or `PROTOCOL_OBJECT`. */
  readonly path: string;
  readonly workload: string;
  readonly exports: Record<string, unknown>;
  /** The thread that runs it, or null if this one does. It takes the calls that the workload has added. */
  readonly thread: {
    readonly failure: Error | null;
    call(name: string, ...parameters: unknown[]): unknown;
  } | null;
}

/** What a workload opens. `input` tells a key that was set from one that was left out. */
export interface GivenScenario<Parsed extends ParsedScenario = ParsedScenario> {
  readonly input: Record<string, unknown>;
  readonly parsed: Parsed;
  /** What its paths are relative to. */
  readonly folder: string;
  /** Null for a built-in protocol. */
  readonly module: LoadedModule | null;
}

/** Whether the scenario's faults, its timeline or its topology delay any datagram. */
export function plansDelay(experiment: Experiment): boolean {
  return experiment.plannedFaults.some((faults) => stackedDelayMs(faults, experiment) > 0);
}
