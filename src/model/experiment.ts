import type { Experiment } from "../scenario/experiment.js";
import type { CacheScenario } from "../scenario/schema.js";
import type { StampedRules } from "./paper/stamped-runs.js";
import type { Loss, PairModel, PairTransitions, ProtocolTraits, Role } from "./table.js";

export type ModelledScenario = CacheScenario;

export interface MeasuredAges extends StampedRules {
  /** Over the whole round. */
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
