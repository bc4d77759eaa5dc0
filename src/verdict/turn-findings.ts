// What the diagnosis says of how often nodes do something, and of whom they choose as partners.
import { sum } from "../base/totals.js";
import { capitalised, percent } from "../base/words.js";
import type { Experiment } from "../scenario/scenario.js";
import {
  culprits,
  gapOf,
  NAMED,
  nodesInWords,
  roundsInWords,
  scoreOf,
  shareOf,
  sharesInWords,
} from "./outliers.js";
import { SIGNIFICANT, totalOf, type Finding, type GroupCounts } from "./outliers.js";

/** Something that a node does in a share of its chances, such as that "a node" "takes" "its turns". */
export interface Habit {
  readonly who: string;
  readonly verb: string;
  readonly object: string;
  /** The items that each time affects. */
  readonly itemsEach: number;
}

/** How often it is done, where `model` has that otherwise. */
export function rateFindings(
  experiment: Experiment,
  model: string,
  { who, verb, object, itemsEach }: Habit,
  { nodes, rounds }: Record<"nodes" | "rounds", GroupCounts>,
): Finding[] {
  const [where, when] = [nodes, rounds].map(culprits);
  const total = where?.part ?? when?.part ?? totalOf(nodes);
  if (Math.abs(scoreOf(total)) < SIGNIFICANT) return [];
  const [seen, wanted] = sharesInWords(shareOf(total), total.expected / total.of);
  const place = where && `at ${nodesInWords(experiment, where.groups)}`;
  const time = when && roundsInWords(experiment, when.groups, rounds);
  const claim = `${who} ${verb} ${seen} of ${object}, where ${model} ${verb} ${wanted}.`;
  const sentence = capitalised([place ?? time ?? [], claim].flat().join(", "));
  const text = place && time ? `${sentence} The gap arises ${time}.` : sentence;
  return [{ text, size: Math.abs(gapOf(total)) * itemsEach, mayBeHarmless: false }];
}

/**
 * The nodes that are chosen as a partner far less or far more often than by an even draw among the neighbours.
 * Each node was chosen `contacts` times, and itself chose `turns` times.
 */
export function partnerFindings(
  experiment: Experiment,
  model: string,
  contacts: readonly number[],
  turns: readonly number[],
  itemsEach: number,
): Finding[] {
  const { topology } = experiment;
  const taken = contacts.map((_, node) => turns[node] ?? 0);
  const all = sum(taken);
  const expected = taken.map((own) => (topology.isClique ? (all - own) / (topology.nodes - 1) : 0));
  for (let node = 0; node < taken.length && !topology.isClique; node++)
    for (let index = 0; index < topology.degree(node); index++) {
      const peer = topology.neighbour(node, index);
      if (peer < expected.length) expected[peer] += taken[node] / topology.degree(node);
    }
  // The root of a count has the SD 1/2, however small the count.
  const scores = contacts.map((count, node) => 2 * (Math.sqrt(count) - Math.sqrt(expected[node])));
  return [-1, 1].flatMap((sign) => {
    if (!scores.some((score) => sign * score > SIGNIFICANT)) return [];
    const nodes = scores.flatMap((score, node) => (sign * score > NAMED.score ? node : []));
    const [seen, wanted] = [contacts, expected].map((counts) => sum(nodes.map((node) => counts[node])));
    const who = nodesInWords(experiment, nodes);
    const [these, even] = [seen, wanted].map((count) => percent(count / all, count < all / 100 ? 2 : 0));
    const text = `A node picks ${who} as its partner in ${seen === 0 ? "none" : these} of its turns, where ${model} picks any neighbour alike, which gives ${even}.`;
    return { text, size: itemsEach * Math.abs(seen - wanted), mayBeHarmless: false };
  });
}
