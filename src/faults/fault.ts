import type * as z from "zod";
import { duration, probability, type Probability, type Time } from "../base/fields.js";
import type { RandomStream } from "../base/random.js";
import type { Duration } from "../base/units.js";
import { percent } from "../base/words.js";
import type { UplinkQueue } from "./uplink-queues.js";

/** One datagram on its way, and what the faults have decided about it so far. */
export interface Passage<Cause extends string> {
  from: number;
  to: number;
  isRequest: boolean;
  /** On a link, the UDP and IP headers included. */
  bytes: number;
  /** For an IP fragment: a number that it shares with the other fragments of its datagram. */
  fragmentOf: number | null;
  sentAtMs: number;
  /** The time at which it leaves its sender: that of sending, unless a fault has kept it waiting there. */
  leavesAtMs: number;
  dropped: Cause | null;
  /** Where a bit is flipped, as a share of the datagram's length. */
  damagedAt: number | null;
  duplicated: boolean;
  reordered: boolean;
  delayMs: number;
}

/** What a fault may need to know of the run. */
export interface Traffic {
  readonly periodMs: number;
  /** The size of the largest datagram, headers included. */
  readonly mostBytes: number;
  /** The mean of a request's size and its reply's. */
  readonly meanBytes: number;
}

/** How long a fault that needs a clock holds datagrams. */
interface Holding<Settings> {
  /** A delay that all but a few datagrams in a thousand stay under. */
  longDelayMs(settings: Settings, traffic: Traffic): number;
  /** The least and the most that it holds a datagram of the mean size, while no other waits. */
  idleDelaysMs(settings: Settings, traffic: Traffic): [least: number, most: number];
  /** The key to change if the long delay is too long, and which way. */
  shortenedBy(settings: Settings, traffic: Traffic): [key: string, verb: "Lower" | "Raise"];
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
  /**
   * What it does to each datagram while it is on. The function lasts until the fault's own settings change.
   * `queue` belongs to the channel, and outlasts such a change.
   */
  impairment(
    settings: Settings,
    traffic: Traffic,
  ): (passage: Passage<NoInfer<Cause>>, random: RandomStream, queue: UplinkQueue) => void;
  /** The share of datagrams that it destroys, which the model is told. */
  meanLoss(settings: Settings, isRequest: boolean): number;
  /** What the model assumes, and the fault makes untrue. */
  readonly breaks: { readonly name: string; readonly detail: string } | null;
  /** Null for a fault that needs no clock. */
  readonly clock: Holding<Settings> | null;
  /** `key: reason and remedy`, if the settings contradict each other after `change`. */
  conflict?(settings: Settings, change: Partial<Settings>): string | null;
  /** Warns of settings that do less than their reader would think. */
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
