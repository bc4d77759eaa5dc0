import type { z } from "zod";
import { ANY_NODE } from "../faults/conditions.js";
import type { NodeSet } from "../faults/node-set.js";
import { DISTRIBUTIONS, NO_FAULTS, type BurstLoss, type Churn, type Outage } from "../faults/settings.js";
import { InputError } from "../input/errors.js";
import { LIMITS } from "../input/limits.js";
import { quoted } from "../input/suggest.js";
import { tidy } from "../input/units.js";
import {
  choice,
  duration,
  field,
  flag,
  list,
  mapping,
  probability,
  shortOrLong,
  wholeNumber,
} from "./fields.js";

const isName = (value: unknown): value is string | number => ["string", "number"].includes(typeof value);

function readNodeSet(value: unknown): NodeSet {
  if (isName(value)) return String(value).trim();
  if (Array.isArray(value) && value.every(isName)) return value.map(String);
  throw new InputError(`${quoted(value)} is not a set of nodes. Write it as 7, "0-9,15", 50% or all.`);
}

const NAME_SCHEMA = { type: ["string", "integer"] };
export const nodeSet = field(readNodeSet, { anyOf: [NAME_SCHEMA, { type: "array", items: NAME_SCHEMA }] });

const cacheFate = choice(["kept", "lost"]);

const burstLoss = shortOrLong(
  probability.transform((p) => ({ p })),
  mapping({
    p: probability,
    r: probability.optional(),
    bad: probability.optional(),
    good: probability.optional(),
  }),
).transform((given): BurstLoss => ({ r: tidy(1 - given.p), bad: 1, good: 0, ...given }));

const churn = shortOrLong(
  probability.transform((rate) => ({ rate })),
  mapping({
    rate: probability,
    downRounds: wholeNumber(1, LIMITS.rounds).optional(),
    cache: cacheFate.optional(),
  }),
).transform((given): Churn => ({ ...NO_FAULTS.churn, ...given }));

export const outageShape = { nodes: nodeSet, cache: cacheFate.default("kept") };

const outage: z.ZodType<Outage, unknown> = shortOrLong(
  nodeSet.transform((nodes): Outage => ({ nodes, cache: "kept" })),
  mapping(outageShape),
);

const channelShape = {
  loss: probability.optional().describe("The share of requests and of replies that is dropped."),
  requestLoss: probability.optional().describe("The same for requests alone."),
  replyLoss: probability.optional().describe("The same for replies alone."),
  burstLoss: burstLoss
    .optional()
    .describe("Gilbert-Elliott loss on each link: `{p, r, bad, good}`, or `p` alone."),
  delay: duration.optional().describe("One-way delay."),
  jitter: duration.optional().describe("The delay varies by ± this, or by this standard deviation."),
  distribution: choice(DISTRIBUTIONS).optional().describe("Of the jitter: `uniform`, `normal` or `pareto`."),
  duplicate: probability.optional().describe("The share of intact datagrams that arrives twice."),
  reorder: probability.optional().describe("The share of datagrams that skips the delay."),
  corrupt: probability.optional().describe("The share of datagrams that has one bit flipped."),
};

const linkRule = mapping({
  from: nodeSet.default("all"),
  to: nodeSet.default("all"),
  both: flag.default(false),
  ...channelShape,
});

const faultShape = {
  ...channelShape,
  links: list(linkRule)
    .max(LIMITS.linkRules, `Use at most ${LIMITS.linkRules} rules; one can cover many nodes.`)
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
  insert: field((value) => (value === true ? ANY_NODE : readNodeSet(value)), {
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
