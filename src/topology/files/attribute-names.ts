import { InputError, quoted } from "../../base/errors.js";
import { MS_PER_UNIT } from "../../base/units.js";
import type { CellOptions } from "./cells.js";

// What the name of a column or an attribute says about its values.

const ROUND_TRIP = /\b(?:rtt|ping|round ?trip)/;
const MEANINGS = [
  { pattern: /jitter/, noun: "jitter", key: () => "A file cannot set it: use faults.jitter." },
  {
    pattern: /delay|laten[cz]|\b(?:rtt|ping|round ?trip|owd|ms)\b/,
    noun: "delay",
    key: (name: string) => `To apply it, set topology.delay: ${name}.`,
  },
  {
    pattern: /loss|\b(?:drops?|lost|plr)\b/,
    noun: "loss",
    key: (name: string) => `To apply it, set topology.loss: ${name}.`,
  },
  {
    pattern: /bandwidth|capacity|throughput|speed|bitrate|\b(?:bw|rate|[kmg]?bps|[kmg]bit)\b/,
    noun: "bandwidth",
    key: () => "A file cannot set it: use faults.rate.",
  },
];

/** `avgRTT_ms` is `avg rtt ms`. */
function wordsOf(name: string): string {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])/g, " ")
    .toLowerCase()
    .replace(/[^\p{L}%]+/gu, " ")
    .replaceAll("%", " percent ")
    .trim();
}

export const forNodes = (quantity: string): string =>
  `Move the values to the edges, or give each node a rule in faults.links, as in {from: ID, ${quantity}: VALUE}.`;

/** One notice for each kind of value that the file seems to have, and that the run does not use. */
export function unusedNotices(names: readonly string[], areOnNodes = false): string[] {
  const meaningOf = (name: string): unknown => MEANINGS.find(({ pattern }) => pattern.test(wordsOf(name)));
  return MEANINGS.flatMap((meaning) => {
    const found = names.filter((name) => meaningOf(name) === meaning).slice(0, 8);
    if (found.length === 0) return [];
    const verbs =
      found.length === 1 ? `looks like ${meaning.noun}, and is` : `look like ${meaning.noun}, and are`;
    const name = /^[\w.-]+$/.test(found[0]) ? found[0] : quoted(found[0]);
    const isLinkValue = meaning.noun === "delay" || meaning.noun === "loss";
    const remedy = areOnNodes && isLinkValue ? forNodes(meaning.noun) : meaning.key(name);
    return `${areOnNodes ? "the nodes' " : ""}${found.map(quoted).join(", ")} ${verbs} not used. ${remedy}`;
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
