import type { Duration } from "../input/units.js";
import type { NodeSet } from "./node-set.js";

export const DISTRIBUTIONS = ["uniform", "normal", "pareto"] as const;
export type Distribution = (typeof DISTRIBUTIONS)[number];
export type CacheFate = "kept" | "lost";

/** Gilbert-Elliott: a link turns bad with `p` and good with `r`, and loses `bad` or `good` of its datagrams. */
export interface BurstLoss {
  readonly p: number;
  readonly r: number;
  readonly bad: number;
  readonly good: number;
}

export interface Churn {
  /** The chance that a running node crashes in a round. */
  readonly rate: number;
  readonly downRounds: number;
  readonly cache: CacheFate;
}

/** What a stretch of network does to the datagrams that cross it. */
export interface Channel {
  readonly requestLoss: number;
  readonly replyLoss: number;
  readonly burstLoss: BurstLoss;
  readonly delay: Duration;
  readonly jitter: Duration;
  readonly distribution: Distribution;
  readonly duplicate: number;
  readonly reorder: number;
  readonly corrupt: number;
}

/** `loss` sets both directions; `requestLoss` or `replyLoss` beside it overrides one. */
export type ChannelChange = Partial<Channel> & { readonly loss?: number };

/** A channel that datagrams between two sets of nodes cross, after the one that all datagrams cross. */
export interface LinkRule extends ChannelChange {
  readonly from: NodeSet;
  readonly to: NodeSet;
  readonly both: boolean;
}

export interface FaultChange extends ChannelChange {
  readonly links?: readonly LinkRule[];
  readonly churn?: Churn;
}

export interface Outage {
  readonly nodes: NodeSet;
  readonly cache: CacheFate;
}

/** One entry of a timeline, or one command to a running cluster. */
export interface Change extends FaultChange {
  readonly heal?: boolean;
  readonly partition?: NodeSet;
  readonly crash?: Outage;
  readonly restart?: Outage;
  /** A tracer at each of these nodes, or with `random` at one. */
  readonly insert?: NodeSet;
}

export type TimedChange = Change & { readonly round: number };

/** All faults in force. */
export interface Faults extends Channel {
  /** Null while requests and replies differ. */
  readonly loss: number | null;
  readonly links: readonly LinkRule[];
  readonly churn: Churn;
  /** Each of these sets is cut off from all other nodes. */
  readonly partitions: readonly NodeSet[];
}

const CLEAR_CHANNEL: Channel = {
  requestLoss: 0,
  replyLoss: 0,
  burstLoss: { p: 0, r: 1, bad: 1, good: 0 },
  delay: "0ms",
  jitter: "0ms",
  distribution: "uniform",
  duplicate: 0,
  reorder: 0,
  corrupt: 0,
};

export const NO_FAULTS: Faults = {
  loss: 0,
  ...CLEAR_CHANNEL,
  links: [],
  churn: { rate: 0, downRounds: 10, cache: "lost" },
  partitions: [],
};

function changeChannel(channel: Channel, change: ChannelChange): Channel {
  return {
    requestLoss: change.requestLoss ?? change.loss ?? channel.requestLoss,
    replyLoss: change.replyLoss ?? change.loss ?? channel.replyLoss,
    burstLoss: change.burstLoss ?? channel.burstLoss,
    delay: change.delay ?? channel.delay,
    jitter: change.jitter ?? channel.jitter,
    distribution: change.distribution ?? channel.distribution,
    duplicate: change.duplicate ?? channel.duplicate,
    reorder: change.reorder ?? channel.reorder,
    corrupt: change.corrupt ?? channel.corrupt,
  };
}

export function channelOf(rule: LinkRule): Channel {
  return changeChannel(CLEAR_CHANNEL, rule);
}

/** The channel that all datagrams cross, then one for each link rule. */
export function channelsOf(faults: Faults): Channel[] {
  return [faults, ...faults.links.map(channelOf)];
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
