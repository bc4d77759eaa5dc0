import type * as z from "zod";
import { InputError } from "../base/errors.js";
import { choice, mapping, text, wholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { msOf, parseProbability, type Duration } from "../base/units.js";
import type { ItemScenario } from "../collector/tracers.js";
import { stackedDelayMs, type Faults } from "../faults/changes.js";
import { nameOr, SHARE_SCHEMA, type Experiment } from "../scenario/scenario.js";
import type { StampedRules } from "./paper/stamped-runs.js";
import type { Loss, PairModel, PairTransitions } from "./table.js";

const modelSchema = mapping({
  kind: choice(["paper", "stepwise", "reference"])
    .optional()
    .describe(
      "`paper`; `stepwise`, which allows for all faults; or `reference`, the built-in protocol itself, which is the default for code that names one.",
    ),
  protocol: text.optional().describe("The built-in protocol that the run is held against."),
  pInx: nameOr(["uniform", "measured", "self-consistent"], parseProbability, SHARE_SCHEMA)
    .optional()
    .describe("Where P_inx comes from: `self-consistent`, `uniform`, `measured` or a number."),
  loss: nameOr(["injected", "measured"], parseProbability, SHARE_SCHEMA)
    .default("injected")
    .describe("The loss that the model is told: `injected`, `measured` or a probability."),
  runs: wholeNumber(2, LIMITS.modelRuns).optional().describe("Runs of the one-bit model behind each curve."),
});

export const MODEL_KEY = modelSchema.prefault({}).describe("What the model is told.");
export const modelSettingsSchema = modelSchema
  .required({ pInx: true })
  .extend({ kind: modelSchema.shape.kind.unwrap().default("paper") });
export type ModelSettings = z.output<typeof modelSettingsSchema>;
export type ModelKind = ModelSettings["kind"];

export interface SizedScenario extends ItemScenario {
  readonly cacheSize: number;
  readonly exchangeSize: number;
}

export interface ModelledScenario extends SizedScenario {
  readonly timeout: Duration;
  readonly overlap: "interleave" | "refuse";
  readonly model: ModelSettings;
}

/** The items that are not tracers. */
export const ordinaryItems = ({ items, nodes, tracers }: ItemScenario): number => items ?? nodes - tracers;

/** A grid over both sizes is bound to have such points, and skips them. */
export class ExchangeOverCache extends InputError {}

export type Role = "initiator" | "contacted";

/** What the model and the checks need to know of a protocol. They never go by its name. */
export interface ProtocolTraits {
  /** `nodes`: each node publishes one item, which bears its number and which it never stores itself. */
  readonly items: "news" | "nodes";
  /** What the number that travels with each item means, if there is one. */
  readonly stamps?: "age" | "round";
  /** Where it finds its partners. The model takes an overlay of caches as well mixed, whatever the topology. */
  readonly peers: "topology" | "cache";
  /** Which items an update draws its victims from. Without it, P_select and P_drop cannot be read off a table. */
  readonly evicts?: "sent" | "any";
  /** The only side that sends items, if one does not. */
  readonly onlySender?: Role;
  /** The collector sees what its nodes hold, and not what they exchange. A census counts an exchange that is half done as it is. */
  readonly hidesExchanges?: true;
}

export interface MeasuredAges extends StampedRules {
  /** P_drop at each age, over the whole round. */
  readonly pDropByAge: number[];
}

/** A trial of the protocol that supplies what the model cannot derive. It is never among those that are judged. */
export interface CalibrationTrial {
  /** P_inx in the latest round that had an exchange. */
  readonly pInx: number | null;
  readonly ages: { take(): MeasuredAges | null } | null;
  /** Plays the next round, which may be one of the warm-up. */
  play(loss: Loss): void;
  transitions(): PairTransitions;
}

/** An experiment as the models and their checks see it. It has a protocol's traits, and never its rules. */
export interface ModelledExperiment extends Experiment {
  readonly scenario: ModelledScenario;
  readonly protocol: ProtocolTraits;
  /** Null for a protocol whose table is measured in a calibration trial. */
  readonly model: PairModel | null;
  /** A module's table does not say how much it sends, unless the module names a built-in protocol's rules. */
  readonly knowsMessageSizes: boolean;
  /** Its nodes are processes, so no second model runs beside them. */
  readonly needsMachine?: boolean;
  /** The size on a link of a datagram with so many items. */
  packetBytes(items: number): number;
  startCalibration(): CalibrationTrial;
}

/** The size of the message from a node that holds `held` items. A timestamped protocol adds the node's own item to its s. */
export function messageBytes(experiment: ModelledExperiment, role: Role, held: number): number {
  const { scenario, protocol } = experiment;
  const items = Math.min(scenario.exchangeSize, held) + Number(protocol.stamps === "round");
  return experiment.packetBytes(role === (protocol.onlySender ?? role) ? items : 0);
}

/** The rounds after its own for which the collector waits for an exchange. Only a pause, or a rare delay, outlasts them. */
export function roundsToSettle(experiment: ModelledExperiment, faults: Faults): number {
  const { timeout } = experiment.scenario;
  const { periodMs } = experiment.traffic;
  const oneWayMs = Math.min(stackedDelayMs(faults, experiment), LIMITS.delayPeriods * periodMs);
  return Math.ceil((msOf(timeout) + 2 * oneWayMs) / periodMs);
}
