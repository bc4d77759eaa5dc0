// What the diagnosis says of a protocol that treats some items apart from the others.
import { addCounts } from "../base/totals.js";
import { capitalised, counted } from "../base/words.js";
import {
  deviating,
  gapOf,
  groupsOf,
  rangesInWords,
  shareOf,
  sharesInWords,
  SIGNIFICANT,
} from "./outliers.js";
import { totalOf, without, type Finding, type GroupCounts, type Total } from "./outliers.js";
import type { Habit } from "./turn-findings.js";

/** What a protocol may tell items apart by, although the model does not. The plainest comes first. */
export const TRAITS = ["item", "message", "tenure", "cache"] as const;
export type Trait = (typeof TRAITS)[number];

/** Over the times that something was done to some items only, against an even draw of as many. */
export type TraitCounts = Record<Trait, GroupCounts>;

/** Only the first items are told apart, and all that have stayed through so many updates count as one. */
export const MOST_TRAITS = { items: 5000, tenure: 8 };

/** Of the items that stayed through an update: the pairs that were next to each other, and those that then changed their order. */
export interface OrderCounts {
  pairs: number;
  swapped: number;
}

/** So many pairs in a trial show whether a protocol shuffles its caches. */
const ENOUGH_PAIRS = 1000;
/** A shuffle swaps half of them. */
const SHUFFLED = 0.35;

export const needsOrder = ({ pairs }: OrderCounts): boolean => pairs < ENOUGH_PAIRS;

export function countOrder(counts: OrderCounts, before: Int32Array, after: Int32Array): void {
  const places = before.map((item) => after.indexOf(item)).filter((place) => place >= 0);
  for (let index = 1; index < places.length; index++) {
    counts.pairs++;
    counts.swapped += Number(places[index] < places[index - 1]);
  }
}

/** Traits go together, as place and time in a cache do. The plainest is named if it has this share of the best score. */
const PLAINER_TRAIT = 0.4;

/** The groups that stand out most: those on one side of a threshold, or else those that each deviate alike. */
function splitBy(trait: Trait, shares: GroupCounts): { trait: Trait; groups: number[]; score: number }[] {
  // The tracers have no place in the order of the items.
  const all = groupsOf(shares).filter((group) => trait !== "item" || group > 0);
  const whole = totalOf(shares);
  const scoreAgainstRest = (part: Total): number => {
    const variance =
      whole.expected * (1 - whole.expected / whole.of) * (part.of / whole.of) * (1 - part.of / whole.of);
    // A few events are far from normal.
    return Math.abs(gapOf(part)) < SIGNIFICANT || variance <= 0
      ? 0
      : Math.abs(gapOf(part)) / Math.sqrt(variance);
  };
  let cut = 0;
  let best = 0;
  const below = totalOf(shares, []);
  all.forEach((group, index) => {
    const score = scoreAgainstRest(addCounts(below, totalOf(shares, [group])));
    if (score > best) [cut, best] = [index + 1, score];
  });
  // The side that is named is the one that is left out more often, unless it is much the larger.
  const [lower, higher] = [all.slice(0, cut), all.slice(cut)].sort(
    (a, b) => gapOf(totalOf(shares, a)) - gapOf(totalOf(shares, b)),
  );
  const side = trait === "tenure" ? all.slice(cut) : lower.length > 2 * higher.length ? higher : lower;
  const scattered = trait === "tenure" ? [] : [-1, 1].map((sign) => deviating(shares, sign));
  const [chosen] = [
    // With all the ordinary items on one side, it is the tracers that stand out.
    { groups: side.length > 0 ? side : [0], score: best },
    ...scattered.map((groups) => ({ groups, score: 0.9 * scoreAgainstRest(totalOf(shares, groups)) })),
  ].sort((a, b) => b.score - a.score);
  return chosen.score > 0 ? [{ trait, ...chosen }] : [];
}

function traitInWords(trait: Trait, groups: readonly number[]): string {
  if (trait === "tenure")
    return `those that it has held longest (through ${counted(groups[0], "update")} or more)`;
  if (trait !== "item")
    return `those at ${rangesInWords("index", groups, (index) => [index], "indexes")} of the ${trait}`;
  const ordinary = groups.filter((group) => group > 0);
  const ids = ordinary.length === 0 ? [] : [rangesInWords("item", ordinary, (group) => [group - 1])];
  return [...(groups[0] === 0 ? ["the tracers"] : []), ...ids].join(" and of ");
}

/** Which items something is done to: by the plainest trait that tells them apart, and by the one that does so best. */
export function traitFindings(
  model: string,
  { verb, object, itemsEach }: Omit<Habit, "who">,
  traits: TraitCounts,
  order: OrderCounts | undefined,
): Finding[] {
  const splits = TRAITS.flatMap((trait) => splitBy(trait, traits[trait])).filter(
    ({ score }) => score >= SIGNIFICANT,
  );
  const most = Math.max(...splits.map(({ score }) => score));
  const plainest = splits.find(({ score }) => score >= PLAINER_TRAIT * most);
  if (plainest === undefined) return [];
  const best = splits.filter(
    (split) => split !== plainest && split.score === most && plainest.trait === "tenure",
  );
  const clauses = [plainest, ...best].map(({ trait, groups }) => {
    const all = totalOf(traits[trait]);
    const part = totalOf(traits[trait], groups);
    const [these, others] = sharesInWords(shareOf(part), shareOf(without(all, part)));
    return `it ${verb} ${these} of ${traitInWords(trait, groups)}, and ${others} of the others`;
  });
  // To go by the order of a list is an even draw if that order is random, as a message's is.
  const keepsOrder = order !== undefined && order.swapped < SHUFFLED * order.pairs;
  const { trait, groups } = plainest;
  return [
    {
      text: `When a node ${verb} only some of ${object}, ${clauses.join("; ")}. ${capitalised(model)} treats all alike.`,
      size: itemsEach * Math.abs(gapOf(totalOf(traits[trait], groups))),
      mayBeHarmless: trait === "message" || (trait === "cache" && !keepsOrder),
    },
  ];
}
