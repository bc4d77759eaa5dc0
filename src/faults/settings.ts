import { keysOf, recordOf } from "../base/records.js";
import { sum } from "../base/totals.js";
import type { LinkTable } from "../topology/link-table.js";
import { NO_CHURN, type Change, type FaultChange, type Faults, type LinkRule } from "./change-schema.js";
import type { Traffic } from "./fault.js";
import { CHANNEL_KEYS, longDelayMs, type Channel } from "./list.js";

const CLEAR_CHANNEL = recordOf(keysOf(CHANNEL_KEYS), (key) => CHANNEL_KEYS[key].off) as Channel;

export const NO_FAULTS: Faults = { loss: 0, ...CLEAR_CHANNEL, links: [], churn: NO_CHURN, partitions: [] };

function changeChannel(channel: Channel, change: FaultChange): Channel {
  const { loss, requestLoss = loss, replyLoss = loss } = change;
  const given = { ...change, requestLoss, replyLoss };
  return recordOf(keysOf(CHANNEL_KEYS), (key) => given[key] ?? channel[key]) as Channel;
}

export function channelOf(rule: LinkRule): Channel {
  return changeChannel(CLEAR_CHANNEL, rule);
}

/** The channel that all datagrams cross, then one for each link rule. */
export function channelsOf(faults: Faults): Channel[] {
  return [faults, ...faults.links.map(channelOf)];
}

/** A delay that all but a few datagrams in a thousand stay under, even one that meets every link rule. */
export function stackedDelayMs(
  faults: Faults,
  { traffic, linkTable }: { readonly traffic: Traffic; readonly linkTable: LinkTable | null },
): number {
  const ofFaults = sum(channelsOf(faults).map((channel) => longDelayMs(channel, traffic)));
  return ofFaults + (linkTable?.longestDelayMs ?? 0);
}

function isCut(rule: LinkRule): boolean {
  const { requestLoss, replyLoss } = channelOf(rule);
  return requestLoss === 1 && replyLoss === 1;
}

/** `heal` comes first, so that one change can replace a partition with another. */
export function changeFaults(faults: Faults, change: Change): Faults {
  const channel = changeChannel(faults, change);
  const healed = change.heal === true;
  return {
    loss: channel.requestLoss === channel.replyLoss ? channel.requestLoss : null,
    ...channel,
    links: change.links ?? faults.links.filter((rule) => !(healed && isCut(rule))),
    churn: change.churn ?? faults.churn,
    partitions: [
      ...(healed ? [] : faults.partitions),
      ...(change.partition === undefined ? [] : [change.partition]),
    ],
  };
}
