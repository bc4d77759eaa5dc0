import { keysOf } from "../base/records.js";
import { sum } from "../base/totals.js";
import { tidy } from "../base/units.js";
import { burstLoss } from "./burst-loss.js";
import { corrupt } from "./corrupt.js";
import { delay } from "./delay.js";
import { duplicate } from "./duplicate.js";
import type { DropWords, Fault, FaultKeys, SettingsOf, Traffic } from "./fault.js";
import { loss } from "./loss.js";
import { rate } from "./rate.js";

/** All else that deals with faults is derived from this list. */
const LIST = [rate, loss, delay, burstLoss, corrupt, duplicate];

type Listed = (typeof LIST)[number];
type Merged<Parts> = (Parts extends unknown ? (part: Parts) => void : never) extends (all: infer All) => void
  ? All
  : never;

export type ChannelKeys = Merged<Listed["keys"]>;
/** What a stretch of network does to the datagrams that cross it. */
export type Channel = SettingsOf<ChannelKeys>;
export type FaultDrop = keyof Merged<Listed["drops"]>;

export const FAULTS = LIST as readonly Fault<FaultKeys, string, Channel>[];
/** A datagram meets those that hold it last, as in netem. So what is lost costs no bandwidth, and a duplicate does. */
export const IN_ORDER_MET = FAULTS.toSorted((a, b) => Number(a.clock !== null) - Number(b.clock !== null));
export const CHANNEL_KEYS = Object.assign({}, ...LIST.map(({ keys }) => keys)) as ChannelKeys;
export const FAULT_DROPS = Object.assign({}, ...LIST.map(({ drops }) => drops)) as Record<
  FaultDrop,
  DropWords
>;

/** The keys of a fault that are not at their off value. */
export function keysInUse({ keys }: { readonly keys: FaultKeys }, channel: Channel): (keyof Channel)[] {
  return keysOf(CHANNEL_KEYS).filter(
    (key) => key in keys && JSON.stringify(channel[key]) !== JSON.stringify(keys[key].off),
  );
}

/** The first key of `channel` that holds a datagram back, and so needs a clock. */
export function timedKeyIn(channel: Channel): string | undefined {
  return FAULTS.flatMap((fault) => (fault.clock === null ? [] : keysInUse(fault, channel))).at(0);
}

/** The chance that the channel destroys a datagram. */
export function meanLoss(channel: Channel, isRequest: boolean): number {
  return tidy(1 - FAULTS.reduce((kept, fault) => kept * (1 - fault.meanLoss(channel, isRequest)), 1));
}

/** A delay that all but a few datagrams in a thousand stay under. */
export function longDelayMs(channel: Channel, traffic: Traffic): number {
  return sum(FAULTS.map(({ clock }) => clock?.longDelayMs(channel, traffic) ?? 0));
}
