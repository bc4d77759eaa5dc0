import * as z from "zod";
import { InputError, quoted } from "../base/errors.js";
import { choice, field, flag, list, mapping, probability, shortOrLong, wholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { keysOf, recordOf } from "../base/records.js";
import { sum } from "../base/totals.js";
import type { LinkTable } from "../topology/link-table.js";
import type { Traffic } from "./fault.js";
import { CHANNEL_KEYS, longDelayMs, type Channel, type ChannelKeys } from "./list.js";
import { bothDirections } from "./loss.js";
import { ANY_NODE, type NodeSet } from "./node-set.js";

/** `7`, `"0-9,15"`, `"50%"`, `"all"`, or a list of ids. */
export type Nodes = number | string | readonly (number | string)[];

const isName = (value: unknown): value is string | number => ["string", "number"].includes(typeof value);

function readNodeSet(value: unknown): NodeSet {
  if (isName(value)) return String(value).trim();
  if (Array.isArray(value) && value.every(isName)) return value.map(String);
  throw new InputError(`${quoted(value)} is not a set of nodes. Write it as 7, "0-9,15", 50% or all.`);
}

const NAME_SCHEMA = { type: ["string", "integer"] };
export const nodeSet = field<NodeSet, Nodes>(readNodeSet, {
  anyOf: [NAME_SCHEMA, { type: "array", items: NAME_SCHEMA }],
});

const cacheFate = choice(["kept", "lost"]);
export type CacheFate = z.output<typeof cacheFate>;

/** `rate` is the chance that a running node crashes in a round. */
const NO_CHURN = { rate: 0, downRounds: 10, cache: "lost" as CacheFate };

const churn = shortOrLong(
  probability.transform((rate) => ({ rate })),
  mapping({
    rate: probability,
    downRounds: wholeNumber(1, LIMITS.rounds).optional(),
    cache: cacheFate.optional(),
  }),
).transform((given) => ({ ...NO_CHURN, ...given }));

export const outageShape = { nodes: nodeSet, cache: cacheFate.default("kept") };

const outage = shortOrLong(
  nodeSet.transform((nodes) => ({ nodes, cache: "kept" as CacheFate })),
  mapping(outageShape),
);

const channelShape = {
  loss: bothDirections.schema.optional(),
  ...(recordOf(keysOf(CHANNEL_KEYS), (key) => CHANNEL_KEYS[key].schema.optional()) as {
    [Key in keyof ChannelKeys]: z.ZodOptional<ChannelKeys[Key]["schema"]>;
  }),
};

/** A channel that datagrams between two sets of nodes cross, after the one that all datagrams cross. */
const linkRule = mapping({
  from: nodeSet.default("all"),
  to: nodeSet.default("all"),
  both: flag.default(false),
  ...channelShape,
});

const faultShape = {
  ...channelShape,
  links: list(linkRule)
    .check(z.maxLength(LIMITS.linkRules, `Use at most ${LIMITS.linkRules} rules; one can cover many nodes.`))
    .optional()
    .describe("Rules `{from, to, both, …}` that add any of the above between two sets of nodes."),
  churn: churn
    .optional()
    .describe("Crashes per node and round: `{rate, downRounds, cache}`, or `rate` alone."),
};

const eventShape = {
  heal: flag.optional().describe("`true` ends all partitions, and all link rules with 100% loss."),
  partition: nodeSet.optional().describe("Cuts these nodes off from the rest."),
  crash: outage.optional().describe("Stops these nodes: a set, or `{nodes, cache: kept or lost}`."),
  restart: outage.optional().describe("Starts crashed nodes again, in the same form."),
  pause: nodeSet.optional().describe("Freezes these nodes. They keep their state, and their datagrams wait."),
  unpause: nodeSet.optional().describe("Lets paused nodes go on, with the datagrams that have waited."),
  insert: field<NodeSet, Nodes>((value) => (value === true ? ANY_NODE : readNodeSet(value)), {
    type: ["string", "integer", "array", "boolean"],
  })
    .optional()
    .describe("A new tracer at each of these nodes, or with `random` at one."),
};

export const FAULT_KEYS = Object.keys(faultShape);
const EVENT_KEYS = Object.keys(eventShape);

export const faultChangeSchema = mapping(
  faultShape,
  Object.fromEntries(EVENT_KEYS.map((key) => [key, `timeline: [{round: 0, ${key}: …}]`])),
);
export const changeSchema = mapping({ ...faultShape, ...eventShape });
export const timedChangeSchema = mapping({
  round: wholeNumber(0, LIMITS.rounds).describe("The change applies from the start of this round."),
  ...faultShape,
  ...eventShape,
});

/** All faults in force. `loss` is null while requests and replies differ. Each partition is cut off from the rest. */
export const faultsSchema = z
  .object(faultShape)
  .required()
  .extend({ loss: probability.nullable(), partitions: list(nodeSet) });

export type LinkRule = z.output<typeof linkRule>;
export type FaultChange = z.output<typeof faultChangeSchema>;
/** Anything that alters a trial at the start of a round, whether a timeline or a user asks for it. */
export type Change = z.output<typeof changeSchema>;
export type TimedChange = z.output<typeof timedChangeSchema>;
export type Faults = z.output<typeof faultsSchema>;

const CLEAR_CHANNEL = recordOf(keysOf(CHANNEL_KEYS), (key) => CHANNEL_KEYS[key].off) as Channel;

export const NO_FAULTS: Faults = { loss: 0, ...CLEAR_CHANNEL, links: [], churn: NO_CHURN, partitions: [] };

function changeChannel(channel: Channel, change: FaultChange): Channel {
  const { loss, requestLoss = loss, replyLoss = loss } = change;
  const given = { ...change, requestLoss, replyLoss };
  return recordOf(keysOf(CHANNEL_KEYS), (key) => given[key] ?? channel[key]) as Channel;
}

/** Every later entry of a timeline asks for the channels of the same rules again. */
const ruleChannels = new WeakMap<LinkRule, Channel>();

export function channelOf(rule: LinkRule): Channel {
  const channel = ruleChannels.get(rule) ?? changeChannel(CLEAR_CHANNEL, rule);
  ruleChannels.set(rule, channel);
  return channel;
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

/** Whether the rule lets nothing through. */
export function isCut(rule: LinkRule): boolean {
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
    links: change.links ?? (healed ? faults.links.filter((rule) => !isCut(rule)) : faults.links),
    churn: change.churn ?? faults.churn,
    partitions: [
      ...(healed ? [] : faults.partitions),
      ...(change.partition === undefined ? [] : [change.partition]),
    ],
  };
}
