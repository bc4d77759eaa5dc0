import type * as z from "zod";
import type { Probability, Time } from "./base/fields.js";
import type { faultChangeSchema, timedChangeSchema } from "./faults/change-schema.js";
import type { CACHE_KEYS } from "./scenario/experiment.js";
import type { CacheScenario, ModelSettings, Tolerance } from "./scenario/schema.js";
import type { AnyMessageProtocol } from "./workloads/messages/protocols/protocol.js";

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
  readonly period: Time;
  readonly timeout: Time;
  readonly faults: FaultsInput;
  readonly timeline: readonly z.input<typeof timedChangeSchema>[];
  readonly model: Partial<Pick<ModelSettings, "kind">> & {
    readonly [Key in Exclude<keyof ModelSettings, "kind">]?: ModelSettings[Key] | Probability;
  };
  readonly tolerance: Partial<Tolerance>;
}

/** Every key has a default. A result's `scenario` is one too. */
export type ScenarioInput = Widened<Partial<Omit<CacheScenario, keyof LooserSettings> & LooserSettings>>;

type SharedInput = Omit<ScenarioInput, Exclude<keyof typeof CACHE_KEYS, "model" | "tolerance"> | "protocol">;

/** A scenario of a message protocol. For a module of your own, `params` tell it from one of cache gossip; `{}` will do. */
export type MessageScenarioInput = SharedInput &
  (
    | {
        readonly protocol: "rumour" | "anti-entropy" | "averaging" | AnyMessageProtocol;
        readonly params?: object;
      }
    | { readonly protocol: string; readonly params: object }
  );
