import type { CacheFate, Distribution } from "../faults/settings.js";
import type { ModelSettings, Scenario, Tolerance } from "./schema.js";

// A scenario as a program writes it. It is checked like one from a file.

/** `0.2` or `"20%"`. */
export type Probability = number | `${number}%`;
/** `"100ms"` or `"1.5s"`. */
export type Time = 0 | `${number}${"us" | "ms" | "s" | "min"}`;
/** `7`, `"0-9,15"`, `"50%"`, `"all"`, or a list of ids. */
export type Nodes = number | string | readonly (number | string)[];

interface ChannelInput {
  readonly loss?: Probability;
  readonly requestLoss?: Probability;
  readonly replyLoss?: Probability;
  readonly burstLoss?:
    | Probability
    | {
        readonly p: Probability;
        readonly r?: Probability;
        readonly bad?: Probability;
        readonly good?: Probability;
      };
  readonly delay?: Time;
  readonly jitter?: Time;
  readonly distribution?: Distribution;
  readonly duplicate?: Probability;
  readonly reorder?: Probability;
  readonly corrupt?: Probability;
}

export interface FaultsInput extends ChannelInput {
  readonly links?: readonly (ChannelInput & {
    readonly from?: Nodes;
    readonly to?: Nodes;
    readonly both?: boolean;
  })[];
  readonly churn?:
    Probability | { readonly rate: Probability; readonly downRounds?: number; readonly cache?: CacheFate };
}

type OutageInput = Nodes | { readonly nodes: Nodes; readonly cache?: CacheFate };

interface TimelineEntry extends FaultsInput {
  readonly round: number;
  readonly heal?: boolean;
  readonly partition?: Nodes;
  readonly crash?: OutageInput;
  readonly restart?: OutageInput;
  readonly insert?: Nodes;
}

interface LooserSettings {
  readonly topology: string | Exclude<Scenario["topology"], string>;
  readonly period: Time;
  readonly timeout: Time;
  readonly faults: FaultsInput;
  readonly timeline: readonly TimelineEntry[];
  readonly model: { readonly [Key in keyof ModelSettings]?: ModelSettings[Key] | Probability };
  readonly tolerance: Partial<Tolerance>;
}

/** Every key has a default. A result's `scenario` is one too. */
export type ScenarioInput = Partial<Omit<Scenario, keyof LooserSettings> & LooserSettings>;
