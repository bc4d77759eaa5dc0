import type * as z from "zod";
import type { Probability, Time } from "./base/fields.js";
import type { StreamSettings } from "./collector/tracers.js";
import type { faultChangeSchema, timedChangeSchema } from "./faults/changes.js";
import type { ModelSettings } from "./model/experiment.js";
import type { CacheScenario } from "./workloads/caches/experiment.js";
import type { MessageScenario } from "./workloads/messages/experiment.js";
import type { MessageProtocolName } from "./workloads/messages/protocols/list.js";
import type { AnyMessageProtocol } from "./workloads/messages/protocols/protocol.js";
import type { THEORY_CHECKS } from "./workloads/messages/theory/list.js";

// A scenario as a program writes it. It is checked like one from a file.

/**
 * TypeScript widens the "20%" or "stepped" of an object in a variable to a string, so any string must fit.
 * Editors still offer the known ones.
 */
type Widened<Value> = Value extends string
  ? Value | (string & {})
  : Value extends boolean
    ? boolean
    : Value extends object
      ? { [Key in keyof Value]: Widened<Value[Key]> }
      : Value;

export type FaultsInput = Widened<z.input<typeof faultChangeSchema>>;

interface LooserSettings {
  readonly topology: string | Exclude<CacheScenario["topology"], string>;
  readonly tracerStream: "auto" | boolean | Partial<StreamSettings>;
  readonly period: Time;
  readonly timeout: Time;
  readonly faults: FaultsInput;
  readonly timeline: readonly z.input<typeof timedChangeSchema>[];
  readonly model: Partial<Pick<ModelSettings, "kind" | "protocol">> & {
    readonly [Key in Exclude<keyof ModelSettings, "kind" | "protocol">]?: ModelSettings[Key] | Probability;
  };
  readonly tolerance: Partial<Record<keyof CacheScenario["tolerance"] | keyof typeof THEORY_CHECKS, number>>;
}

/** Every key has a default. A result's `scenario` is one too. */
export type ScenarioInput = Widened<Partial<Omit<CacheScenario, keyof LooserSettings> & LooserSettings>>;

type SharedInput = Omit<ScenarioInput, Exclude<keyof CacheScenario, keyof MessageScenario> | "protocol">;

/** A scenario of a message protocol. For a module of your own, `params` tell it from one of cache gossip; `{}` will do. */
export type MessageScenarioInput = SharedInput &
  (
    | {
        readonly protocol: MessageProtocolName | AnyMessageProtocol;
        readonly params?: object;
      }
    | { readonly protocol: string; readonly params: object }
  );
