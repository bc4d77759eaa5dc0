import type * as z from "zod";
import type { Probability, Time } from "./base/fields.js";
import type { StreamSettings } from "./collector/tracers.js";
import type { faultChangeSchema, timedChangeSchema } from "./faults/changes.js";
import type { ModelSettings } from "./model/experiment.js";
import { expectSetting } from "./scenario/expect.js";
import type { periodsSetting } from "./scenario/periods.js";
import { PROTOCOL_OBJECT } from "./scenario/scenario.js";
import type { TopologyKind } from "./scenario/topology-setting.js";
import type { CacheScenario } from "./workloads/caches/experiment.js";
import type { MessageScenario } from "./workloads/messages/experiment.js";
import type { BuiltInParams, MessageProtocolName } from "./workloads/messages/protocols/list.js";
import type { AnyMessageProtocol } from "./workloads/messages/protocols/protocol.js";
import type { ITEM_TOLERANCES } from "./verdict/checks/list.js";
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
  readonly periods: z.input<typeof periodsSetting>;
  readonly timeout: Time;
  readonly faults: FaultsInput;
  readonly params: object;
  readonly expect: z.input<typeof expectSetting>;
  readonly timeline: readonly z.input<typeof timedChangeSchema>[];
  readonly model: Partial<Pick<ModelSettings, "kind" | "protocol">> & {
    readonly [Key in Exclude<keyof ModelSettings, "kind" | "protocol">]?: ModelSettings[Key] | Probability;
  };
  readonly tolerance: Partial<Record<keyof typeof ITEM_TOLERANCES | keyof typeof THEORY_CHECKS, number>>;
}

/** Every key has a default. A result's `scenario` is one too. */
export type ScenarioInput = Widened<Partial<Omit<CacheScenario, keyof LooserSettings> & LooserSettings>>;

type SharedInput = Omit<
  ScenarioInput,
  Exclude<keyof CacheScenario, keyof MessageScenario> | "protocol" | "params"
>;

/** A scenario of a message protocol. For a module of your own, `params` tell it from one of cache gossip; `{}` will do. */
export type MessageScenarioInput = SharedInput &
  (
    | {
        readonly protocol: MessageProtocolName | AnyMessageProtocol;
        readonly params?: object;
      }
    | { readonly protocol: string; readonly params: object }
  );

// A type that takes any string cannot refuse one. So the library's functions infer the words that a call spells out, and
// hold those to the rules. A word that is only known to be a string passes.

/** As `foldName` gives it. */
type Folded<Word extends string> = Word extends `${infer Start}${"-"}${infer Rest}`
  ? Folded<`${Start}${Rest}`>
  : Word extends `${infer Start}${"_"}${infer Rest}`
    ? Folded<`${Start}${Rest}`>
    : Word extends `${infer Start} ${infer Rest}`
      ? Folded<`${Start}${Rest}`>
      : Lowercase<Word>;

/** `Word` if it is right, and else what would be. */
type OneOf<Word extends string, Names extends string, Others = never> = string extends Word
  ? Word
  : Word extends Others
    ? Word
    : Folded<Word> extends Folded<Names>
      ? Word
      : Names;

type Path = `${string}${"." | "/" | "\\"}${string}`;

type Timed<Word extends string> = Word extends "0" ? Word : Word extends `${number}` ? Time : Word;

type CheckedKeys<Span extends string, Graph extends string> = {
  readonly period?: 0 | Timed<Span>;
  readonly timeout?: 0 | Timed<Span>;
  readonly topology?:
    | OneOf<Graph, TopologyKind, Path>
    | (Omit<Exclude<ScenarioInput["topology"], string | undefined>, "kind"> & {
        readonly kind?: OneOf<Graph, TopologyKind>;
      });
};

type MaelstromParams<Word extends string> = {
  readonly command: readonly (string | number)[];
  readonly rate?: number;
  readonly settle?: 0 | Timed<Word>;
  readonly cwd?: string;
};

type ExternalInput<Word extends string> = Pick<MaelstromParams<Word>, "command" | "cwd"> &
  Readonly<Partial<Record<"install" | "ready" | "learn", string>>> & {
    readonly readyWithin?: Timed<Word>;
    readonly insert?: readonly (string | number)[];
    readonly events?: Readonly<Record<string, string>>;
    readonly env?: Readonly<Record<string, string | number>>;
  };

/**
 * The `params` of the built-in message protocol that `Name` spells, or `never`. TypeScript infers `Word` neither through
 * a lookup by name, nor if this is a branch of another condition.
 */
type BuiltInInput<Name extends string, Word extends string> = {
  [BuiltIn in MessageProtocolName]: Folded<Name> extends Folded<BuiltIn>
    ? ParamsInput<BuiltInParams[BuiltIn], Word>
    : never;
}[MessageProtocolName];

/** Every key has a default, and a choice of words takes any spelling of them. With no keys, `Params` refuses all. */
type ParamsInput<Params, Word extends string> = string extends keyof Params
  ? Params
  : { readonly [Key in keyof Params]?: ParamInput<Params[Key], Word> };

type ParamInput<Value, Word extends string> = [Value] extends [string] ? OneOf<Word, Value> : Value;

/** A module takes any `params`, and a built-in protocol its own. */
type ParamsOf<Name extends string, Word extends string> = BuiltInInput<Name, Word> | OtherInput<Name, Word>;

type OtherInput<Name extends string, Word extends string> = string extends Name
  ? object
  : Name extends Path | typeof PROTOCOL_OBJECT
    ? object
    : Folded<Name> extends Folded<MessageProtocolName>
      ? never
      : Folded<Name> extends "maelstrombroadcast"
        ? MaelstromParams<Word>
        : Folded<Name> extends "external"
          ? ExternalInput<Word>
          : Record<string, never>;

/** A `ScenarioInput` as a call gives it. */
export type CacheCall<Span extends string, Graph extends string, Name extends string> = Omit<
  ScenarioInput,
  keyof CheckedKeys<Span, Graph> | "protocol" | "params"
> &
  CheckedKeys<Span, Graph> & {
    readonly protocol?: Name;
    readonly params?: string extends Name ? object : Name extends Path ? object : never;
  };

/** A `MessageScenarioInput` as a call gives it. */
export type MessageCall<
  Span extends string,
  Graph extends string,
  Name extends string,
  Word extends string,
> = Omit<SharedInput, keyof CheckedKeys<Span, Graph>> &
  Omit<CheckedKeys<Span, Graph>, "timeout"> &
  (
    | { readonly protocol: AnyMessageProtocol; readonly params?: object }
    | { readonly protocol: MessageProtocolName; readonly params?: undefined }
    | { readonly protocol: Name; readonly params: ParamsOf<NoInfer<Name>, Word> }
  );
