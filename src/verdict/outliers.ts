// Finds the nodes, rounds or items at which a protocol stands out, and puts them into words.
import { keysOf, recordOf } from "../base/records.js";
import { sum } from "../base/totals.js";
import { grouped, listed, percent } from "../base/words.js";
import type { Experiment } from "../scenario/scenario.js";

/** A gap counts from this many standard errors. Thousands of groups are tried, and none may count by chance. */
export const SIGNIFICANT = 5.5;
/** Nodes or rounds with this `score` are named if they have so much `ofGap`, and are at most `few` of all. */
export const NAMED = { score: 4.5, ofGap: 0.9, few: 0.8 };
/** A rare accident hits some nodes and rounds by chance. So a long list is named only if each has this large a gap. */
const GAP_OF_EACH = 10;
const MOST_RANGES = 6;
/** The nodes, and the groups of rounds, that are told apart. */
export const MOST_PLACES = { nodes: 5000, rounds: 2000 };

/** The rounds that share a group. */
export const roundsPerGroup = (rounds: number): number =>
  rounds === Infinity ? 10 : Math.ceil(rounds / MOST_PLACES.rounds);

/** Something that a protocol does otherwise than its model. */
export interface Finding {
  readonly text: string;
  /** The items that it affected. */
  readonly size: number;
  /** Correct code could show it too, so it only helps to explain a gap. */
  readonly mayBeHarmless: boolean;
}

/** By group: how often something was done, how often that was expected, and out of how many chances. */
export type GroupCounts = Record<"observed" | "expected" | "of", number[]>;

export function addShare(
  shares: GroupCounts,
  group: number,
  observed: number,
  expected: number,
  of: number,
): void {
  while (shares.of.length <= group) for (const counts of Object.values(shares)) counts.push(0);
  shares.observed[group] += observed;
  shares.expected[group] += expected;
  shares.of[group] += of;
}

export const noShares = (): GroupCounts => ({ observed: [], expected: [], of: [] });

export type Total = Record<keyof GroupCounts, number>;

export const groupsOf = ({ of }: GroupCounts): number[] =>
  of.flatMap((count, group) => (count > 0 ? group : []));

export function totalOf(shares: GroupCounts, groups = groupsOf(shares)): Total {
  return recordOf(["observed", "expected", "of"], (name) => sum(groups.map((group) => shares[name][group])));
}

export const gapOf = ({ observed, expected }: Total): number => observed - expected;
export const shareOf = ({ observed, of }: Total): number => observed / of;
export const without = (whole: Total, part: Total): Total =>
  recordOf(keysOf(whole), (name) => whole[name] - part[name]);

/** The gap in standard errors. Where the model leaves nothing to chance, one item is enough. */
export function scoreOf(total: Total): number {
  const variance = Math.max(0, total.expected * (1 - total.expected / total.of));
  return Math.abs(gapOf(total)) < 0.5 ? 0 : gapOf(total) / Math.sqrt(variance + 1e-6);
}

/** The groups that lie above what was expected or, with a negative `sign`, below. */
export function deviating(shares: GroupCounts, sign: number, least = SIGNIFICANT): number[] {
  return groupsOf(shares).filter((group) => sign * scoreOf(totalOf(shares, [group])) > least);
}

/** Two shares, with as many digits as tell them apart. */
export function sharesInWords(...shares: [number, number]): string[] {
  let places = 0;
  const isBlurred = (share: number): boolean =>
    share > 1e-9 && share < 1 - 1e-9 && ["0%", "100%"].includes(percent(share, places));
  while (places < 6 && (percent(shares[0], places) === percent(shares[1], places) || shares.some(isBlurred)))
    places++;
  return shares.map((share) =>
    percent(share, places)
      .replace(/^100%$/, "all")
      .replace(/^0%$/, "none"),
  );
}

const startsOf = (groups: readonly number[]): number[] =>
  groups.filter((group, index) => groups[index - 1] !== group - 1);

/** The few nodes or rounds that a gap comes from, or null if it is spread over them. */
export function culprits(shares: GroupCounts): { groups: number[]; part: Total } | null {
  const whole = totalOf(shares);
  const [{ groups, part }] = [-1, 1]
    .map((sign) => deviating(shares, sign, NAMED.score))
    .map((each) => ({ groups: each, part: totalOf(shares, each) }))
    .sort((a, b) => Math.abs(gapOf(b.part)) - Math.abs(gapOf(a.part)));
  const isAll =
    gapOf(part) / gapOf(whole) >= NAMED.ofGap || Math.abs(scoreOf(without(whole, part))) < NAMED.score;
  const isFew = groups.length <= NAMED.few * groupsOf(shares).length;
  const isByChance =
    startsOf(groups).length > MOST_RANGES && Math.abs(gapOf(part)) < GAP_OF_EACH * groups.length;
  return Math.abs(scoreOf(part)) >= SIGNIFICANT && isAll && isFew && !isByChance ? { groups, part } : null;
}

/** `nodes 3, 91 and 170 to 179`. `spanOf` gives the first and the last name in a group. */
export function rangesInWords(
  noun: string,
  groups: readonly number[],
  spanOf: (group: number) => readonly (string | number)[],
  plural = `${noun}s`,
): string {
  const starts = startsOf(groups);
  const ends = groups.filter((group, index) => groups[index + 1] !== group + 1);
  const ranges = starts.slice(0, MOST_RANGES).map((start, index) => {
    const [first, last] = [spanOf(start)[0], spanOf(ends[index]).at(-1)];
    return first === last ? `${first}` : `${first} to ${last}`;
  });
  const rest = groups.filter((group) => group >= (starts.at(MOST_RANGES) ?? Infinity)).length;
  const isOne = ranges.length === 1 && !ranges[0].includes(" to ");
  return `${isOne ? noun : plural} ${listed([...ranges, ...(rest > 0 ? [`${grouped(rest)} more`] : [])])}`;
}

export const nodesInWords = ({ topology }: Experiment, nodes: readonly number[]): string =>
  rangesInWords("node", nodes, (node) => [topology.idOf(node)]);

export function roundsInWords(
  { rounds }: Experiment,
  groups: readonly number[],
  shares: GroupCounts,
): string {
  const width = roundsPerGroup(rounds);
  const since = groupsOf(shares).filter((group) => group >= groups[0]).length;
  if (since > 1 && groups.length >= NAMED.ofGap * since) return `from round ${groups[0] * width}`;
  return `in ${rangesInWords("round", groups, (group) => [group * width, (group + 1) * width - 1])}`;
}
