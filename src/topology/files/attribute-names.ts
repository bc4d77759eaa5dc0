import { InputError, nearest, quoted, suggest } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { MS_PER_UNIT } from "../../base/units.js";
import type { CellOptions } from "./cells.js";

// What the name of a column or an attribute says about its values.

const ROUND_TRIP = /\b(?:rtt|ping|round ?trip)/;
/** A name is taken for the first that it fits, but `ping_loss` is no delay. `remedy` is for those that no file can set. */
const MEANINGS = [
  {
    pattern: /jitter/,
    noun: "jitter",
    remedy: "A file cannot set it. faults.jitter sets one for all links.",
  },
  { pattern: /^(?!.*(?:loss|lost)).*(?:delay|laten[cz]|\b(?:rtt|ping|round ?trip|owd|ms)\b)/, noun: "delay" },
  { pattern: /loss|\b(?:drops?|lost|plr)\b/, noun: "loss" },
  {
    pattern: /bandwidth|capacity|throughput|speed|bitrate|\b(?:bw|rate|[kmg]?bps|[kmg]bit)\b/,
    noun: "bandwidth",
    remedy: "A file cannot set it. faults.rate sets one for every node's uplink.",
  },
];

/** Names that can only mean the value itself. Any other may be a count, a spread or a limit, as `rtt_cnt` is. */
const PLAIN_NAME =
  /^(?:(?:avg|average|mean|median|link|packet|one way) )*(?:delay|latency|rtt|ping|owd|loss|plr)(?: (?:avg|mean|median|[mun]?s|percent|pct|rate))*$/;
const MOST_LISTED = 20;

/** `avgRTT_ms` is `avg rtt ms`. */
function wordsOf(name: string): string {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])/g, " ")
    .toLowerCase()
    .replace(/[^\p{L}%]+/gu, " ")
    .replaceAll("%", " percent ")
    .trim();
}

/** The remedy for values that stand on nodes. `rules` is the number of link rules that it would take to apply them. */
export function forNodes(quantity: string, rules: number): string {
  const byRules =
    rules <= LIMITS.linkRules
      ? ` Or give each node a rule in faults.links, as in {from: ID, ${quantity}: VALUE}.`
      : "";
  return `To apply such values, write them on the edges, and name that attribute in topology.${quantity}.${byRules}`;
}

/** The remedy for a name that the file does not have. It picks none of several that are alike. */
export function suggestName(given: string, names: readonly string[]): string {
  const listed = names.slice(0, MOST_LISTED);
  const alike = listed.filter((name) => nearest(given, [name]) !== undefined);
  return alike.length > 1 ? `Use one of: ${listed.join(", ")}.` : suggest(given, listed);
}

/** It names a column only if that is the one candidate, and its name leaves no doubt. */
function forEdges(quantity: string, [name, ...others]: readonly string[]): string {
  const key = `topology.${quantity}`;
  if (others.length > 0) return `If one of them is each link's ${quantity}, name it in ${key}.`;
  if (!PLAIN_NAME.test(wordsOf(name))) return `If it is each link's ${quantity}, name it in ${key}.`;
  const isRoundTrip = quantity === "delay" && ROUND_TRIP.test(wordsOf(name));
  const value = /^[\w.-]+$/.test(name) ? name : quoted(name);
  return `To apply it, set ${key}: ${value}${isRoundTrip ? " and topology.roundTrip: true" : ""}.`;
}

/**
 * One notice for each kind of value that the file seems to have, and that the run does not use. It has no advice for
 * the kinds that are `inUse` from another column. `nodeRules` comes with names of the nodes' attributes, for `forNodes`.
 */
export function unusedNotices(
  names: readonly string[],
  inUse: readonly string[],
  nodeRules?: number,
): string[] {
  const areOnNodes = nodeRules !== undefined;
  const meaningOf = (name: string): unknown => MEANINGS.find(({ pattern }) => pattern.test(wordsOf(name)));
  return MEANINGS.flatMap((meaning) => {
    const { noun } = meaning;
    const found = names.filter((name) => meaningOf(name) === meaning).slice(0, 8);
    if (found.length === 0) return [];
    const verbs = found.length === 1 ? `looks like ${noun}, and is` : `look like ${noun}, and are`;
    const finding = `${areOnNodes ? "the nodes' " : ""}${found.map(quoted).join(", ")} ${verbs} not used.`;
    if (inUse.includes(noun)) return finding;
    return `${finding} ${meaning.remedy ?? (areOnNodes ? forNodes(noun, nodeRules) : forEdges(noun, found))}`;
  });
}

/** Refuses a unit that the name of the delays or losses contradicts. Returns a notice if they seem to be round trips. */
export function checkAgainstNames(
  names: { readonly delay?: string; readonly loss?: string },
  { delayUnit, lossUnit, roundTrip }: CellOptions,
  hasPlainLosses: boolean,
): string[] {
  const [delay, loss] = [wordsOf(names.delay ?? ""), wordsOf(names.loss ?? "")];
  const named = delay.split(" ").find((word) => !/^mins?$/.test(word) && MS_PER_UNIT.has(word));
  if (named !== undefined && delayUnit !== undefined && MS_PER_UNIT.get(named) !== MS_PER_UNIT.get(delayUnit))
    throw new InputError(
      `topology.delayUnit is ${delayUnit}, but the delays are called ${quoted(names.delay)}. Correct the one or the other.`,
    );

  if (hasPlainLosses && lossUnit === undefined && /\b(?:percent|pct|perc)/.test(loss))
    throw new InputError(
      `the losses are called ${quoted(names.loss)}, so 0.5 could be 0.5% or 50%. Set topology.lossUnit to percent or share.`,
    );

  if (roundTrip !== undefined || !ROUND_TRIP.test(delay)) return [];
  return [
    `${quoted(names.delay)} is read as the delay one way. Set topology.roundTrip to true if it is for there and back, or to false.`,
  ];
}
