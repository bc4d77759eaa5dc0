import type * as z from "zod";
import { percent } from "../format/numbers.js";
import { duration, probability, type Probability, type Time } from "../input/fields.js";
import type { Duration } from "../input/units.js";
import type { RandomStream } from "../random/stream.js";

/** One datagram on its way, and what the faults have decided about it so far. */
export interface Passage<Cause extends string> {
  from: number;
  to: number;
  isRequest: boolean;
  dropped: Cause | null;
  /** Where a bit is flipped, as a share of the datagram's length. */
  damagedAt: number | null;
  duplicated: boolean;
  reordered: boolean;
  delayMs: number;
}

/** A key of a fault, as scenarios, link rules, the HTTP API and `gossiplab fault` accept it. */
export interface FaultKey<Value, Input = unknown> {
  readonly schema: z.ZodType<Value, Input>;
  readonly off: Value;
  words(value: Value): string;
}

/** A cause of drops: its line in the ledger, and the end of "The request is dropped …". */
export interface DropWords {
  readonly label: string;
  readonly reason: string;
}

export type FaultKeys = Readonly<Record<string, FaultKey<unknown>>>;
export type SettingsOf<Keys extends FaultKeys> = { readonly [Key in keyof Keys]: Keys[Key]["off"] };

/** All that gossiplab knows of something that can happen to a datagram. Only optional parts have a default. */
export interface Fault<Keys extends FaultKeys, Cause extends string, Settings = SettingsOf<Keys>> {
  /** Keys its random streams, so a new name changes every digest. */
  readonly name: string;
  readonly keys: Keys;
  readonly drops: Readonly<Record<Cause, DropWords>>;
  isOn(settings: Settings): boolean;
  /** What it does to each datagram while it is on. The function lasts until the fault's own settings change. */
  impairment(settings: Settings): (passage: Passage<NoInfer<Cause>>, random: RandomStream) => void;
  /** The share of datagrams that it destroys, which the model is told. */
  meanLoss(settings: Settings, isRequest: boolean): number;
  /** What the model assumes, and the fault makes untrue. */
  readonly breaks: { readonly name: string; readonly detail: string } | null;
  /** For a fault that needs a clock: a delay that all but a few datagrams in a thousand stay under. */
  readonly clock: { longDelayMs(settings: Settings): number } | null;
  /** `key: reason and remedy`, if the settings contradict each other after `change`. */
  conflict?(settings: Settings, change: Partial<Settings>): string | null;
  /** For settings that do less than their reader would think. */
  notice?(settings: Settings): string | null;
}

export function defineFault<Keys extends FaultKeys, Cause extends string = never>(
  fault: Fault<Keys, Cause>,
): Fault<Keys, Cause> {
  return fault;
}

export function shareKey(description: string): FaultKey<number, Probability> {
  return { schema: probability.describe(description), off: 0, words: (share) => percent(share, 4) };
}

export function timeKey(description: string): FaultKey<Duration, Time> {
  return { schema: duration.describe(description), off: "0ms", words: String };
}
