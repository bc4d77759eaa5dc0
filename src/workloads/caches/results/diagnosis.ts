import { keysOf, recordOf } from "../../../base/records.js";
import { addCounts, sum, sumCounts } from "../../../base/totals.js";
import { capitalised, counted, grouped, listed, percent } from "../../../base/words.js";
import type { Role } from "../../../model/experiment.js";
import type { CacheExperiment } from "../experiment.js";
import { CHOICES, roundsPerGroup, TRAITS, traitsEvery } from "../observers/conduct.js";
import type { Choice, ChoiceCounts, Conduct, GroupCounts, Trait } from "../observers/conduct.js";

/** A gap counts from this many standard errors. Thousands of groups are tried, and none may count by chance. */
const SIGNIFICANT = 5.5;
/** Nodes or rounds with this `score` are named if they have so much `ofGap`, and are at most `few` of all. */
const NAMED = { score: 4.5, ofGap: 0.9, few: 0.8 };
/** A rare accident hits some nodes and rounds by chance. So a long list is named only if each has this large a gap. */
const GAP_OF_EACH = 10;
/** Traits go together, as place and time in a cache do. The plainest is named if it has this share of the best score. */
const PLAINER_TRAIT = 0.4;
/** Without a reference, nodes and rounds are held against their mean, from which a correct protocol may stray this far. */
const NATURAL_GAP = 0.15;
const MOST = { findings: 4, ranges: 6 };

const WORDS: Record<Choice, readonly [verb: string, object: string]> = {
  turns: ["takes", "its turns"],
  sends: ["sends", "the items that it holds"],
  keeps: ["keeps", "the new items that it receives"],
  evictsSent: ["evicts", "the items that it sent and did not get back"],
  evictsOther: ["evicts", "the items that it did not send, or got back"],
};
const ROLES = { initiator: "the initiator", contacted: "the contacted node" };

/** Something that a protocol does otherwise than its model. */
export interface Finding {
  readonly text: string;
  /** The items that it affected. */
  readonly size: number;
  /** It goes by the order in a list, which changes nothing if that order is random. */
  readonly mayBeHarmless: boolean;
}

type Total = Record<keyof GroupCounts, number>;

const groupsOf = ({ of }: GroupCounts): number[] => of.flatMap((count, group) => (count > 0 ? group : []));

function totalOf(shares: GroupCounts, groups = groupsOf(shares)): Total {
  return recordOf(["observed", "expected", "of"], (name) => sum(groups.map((group) => shares[name][group])));
}

const gapOf = ({ observed, expected }: Total): number => observed - expected;
const shareOf = ({ observed, of }: Total): number => observed / of;
const without = (whole: Total, part: Total): Total =>
  recordOf(keysOf(whole), (name) => whole[name] - part[name]);

/** The gap in standard errors. Where the model leaves nothing to chance, one item is enough. */
function scoreOf(total: Total): number {
  const variance = Math.max(0, total.expected * (1 - total.expected / total.of));
  return Math.abs(gapOf(total)) < 0.5 ? 0 : gapOf(total) / Math.sqrt(variance + 1e-6);
}

/** The groups that lie above what was expected or, with a negative `sign`, below. */
function deviating(shares: GroupCounts, sign: number, least = SIGNIFICANT): number[] {
  return groupsOf(shares).filter((group) => sign * scoreOf(totalOf(shares, [group])) > least);
}

/** Two shares, with as many digits as tell them apart. */
function sharesInWords(...shares: [number, number]): string[] {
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
function culprits(shares: GroupCounts): { groups: number[]; part: Total } | null {
  const whole = totalOf(shares);
  const [{ groups, part }] = [-1, 1]
    .map((sign) => deviating(shares, sign, NAMED.score))
    .map((each) => ({ groups: each, part: totalOf(shares, each) }))
    .sort((a, b) => Math.abs(gapOf(b.part)) - Math.abs(gapOf(a.part)));
  const isAll =
    gapOf(part) / gapOf(whole) >= NAMED.ofGap || Math.abs(scoreOf(without(whole, part))) < NAMED.score;
  const isFew = groups.length <= NAMED.few * groupsOf(shares).length;
  const isByChance =
    startsOf(groups).length > MOST.ranges && Math.abs(gapOf(part)) < GAP_OF_EACH * groups.length;
  return Math.abs(scoreOf(part)) >= SIGNIFICANT && isAll && isFew && !isByChance ? { groups, part } : null;
}

/** `nodes 3, 91 and 170 to 179`. `spanOf` gives the first and the last name in a group. */
function rangesInWords(
  noun: string,
  groups: readonly number[],
  spanOf: (group: number) => readonly (string | number)[],
  plural = `${noun}s`,
): string {
  const starts = startsOf(groups);
  const ends = groups.filter((group, index) => groups[index + 1] !== group + 1);
  const ranges = starts.slice(0, MOST.ranges).map((start, index) => {
    const [first, last] = [spanOf(start)[0], spanOf(ends[index]).at(-1)];
    return first === last ? `${first}` : `${first} to ${last}`;
  });
  const rest = groups.filter((group) => group >= (starts.at(MOST.ranges) ?? Infinity)).length;
  const isOne = ranges.length === 1 && !ranges[0].includes(" to ");
  return `${isOne ? noun : plural} ${listed([...ranges, ...(rest > 0 ? [`${grouped(rest)} more`] : [])])}`;
}

/** Puts the counts of one choice into words. */
class Diagnosis {
  private readonly model: string;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly choice: Choice,
    private readonly counts: ChoiceCounts,
  ) {
    this.model = experiment.reference === null ? "the model" : capitalised(experiment.reference.name);
  }

  /** How often it is made, against the reference's rules. Without those, only differences among nodes or rounds show. */
  ofRates(): Finding[] {
    const { initiator, contacted } = this.counts;
    if (this.choice !== "turns" && this.experiment.reference?.steps === undefined)
      return keysOf(ROLES).flatMap((role) => this.ofOutliers(role));
    const gaps = [initiator, contacted].map(({ nodes }) => gapOf(totalOf(nodes)) / totalOf(nodes).of);
    const areAlike = gaps[0] / gaps[1] > 0.5 && gaps[0] / gaps[1] < 2;
    if (areAlike || this.choice === "turns") return this.ofRate("a node", sumCounts([initiator, contacted]));
    return keysOf(ROLES).flatMap((role) => this.ofRate(ROLES[role], this.counts[role]));
  }

  /** Which items it is made for: by the plainest trait that tells them apart, and by the one that does so best. */
  ofTraits(): Finding[] {
    const splits = TRAITS.flatMap((trait) => this.splitBy(trait)).filter(({ score }) => score >= SIGNIFICANT);
    const most = Math.max(...splits.map(({ score }) => score));
    const plainest = splits.find(({ score }) => score >= PLAINER_TRAIT * most);
    if (plainest === undefined) return [];
    const best = splits.filter(
      (split) => split !== plainest && split.score === most && plainest.trait === "tenure",
    );
    const [verb, object] = WORDS[this.choice];
    const clauses = [plainest, ...best].map(({ trait, groups }) => {
      const [all, part] = [totalOf(this.counts.traits[trait]), totalOf(this.counts.traits[trait], groups)];
      const [these, others] = sharesInWords(shareOf(part), shareOf(without(all, part)));
      return `it ${verb} ${these} of ${this.traitInWords(trait, groups)}, and ${others} of the others`;
    });
    const { trait, groups } = plainest;
    return [
      {
        text: `When a node ${verb} only some of ${object}, ${clauses.join("; ")}. ${capitalised(this.model)} treats all alike.`,

        size: traitsEvery(this.experiment) * Math.abs(gapOf(totalOf(this.counts.traits[trait], groups))),
        mayBeHarmless: trait === "cache" || trait === "message",
      },
    ];
  }

  private ofRate(who: string, { nodes, rounds }: ChoiceCounts[Role]): Finding[] {
    const [where, when] = [nodes, rounds].map(culprits);
    const total = where?.part ?? when?.part ?? totalOf(nodes);
    if (Math.abs(scoreOf(total)) < SIGNIFICANT) return [];
    const [seen, wanted] = sharesInWords(shareOf(total), total.expected / total.of);
    const [verb, object] = WORDS[this.choice];
    const place = where && this.nodesInWords(where.groups);
    const time = when && this.roundsInWords(when.groups, rounds);
    const claim = `${who} ${verb} ${seen} of ${object}, where ${this.model} ${verb} ${wanted}.`;
    const sentence = capitalised([place ?? time ?? [], claim].flat().join(", "));
    const text = place && time ? `${sentence} The gap arises ${time}.` : sentence;
    return [{ text, size: Math.abs(gapOf(total)) * this.itemsEach, mayBeHarmless: false }];
  }

  private ofOutliers(role: Role): Finding[] {
    return (["nodes", "rounds"] as const).flatMap((kind) => {
      const counted = this.counts[role][kind];
      const whole = totalOf(counted);
      const shares = { ...counted, expected: counted.of.map((of) => (of * whole.observed) / whole.of) };
      const isFar = (group: number): boolean =>
        Math.abs(gapOf(totalOf(shares, [group]))) > NATURAL_GAP * shares.of[group];
      const [groups] = [-1, 1]
        .map((sign) => deviating(shares, sign).filter(isFar))
        .filter(({ length }) => length > 0)
        .sort((a, b) => a.length - b.length) as (number[] | undefined)[];
      if (groups === undefined) return [];
      const part = totalOf(shares, groups);
      const [these, others] = sharesInWords(shareOf(part), shareOf(without(whole, part)));
      const [verb, object] = WORDS[this.choice];
      const place = kind === "nodes" ? this.nodesInWords(groups) : this.roundsInWords(groups, shares);
      const text = `${capitalised(place)}, ${ROLES[role]} ${verb} ${these} of ${object}, and otherwise ${others}.`;
      return { text, size: Math.abs(gapOf(part)), mayBeHarmless: true };
    });
  }

  /** A turn that passes leaves two messages unsent. */
  private get itemsEach(): number {
    return this.choice === "turns" ? 2 * this.experiment.scenario.exchangeSize : 1;
  }

  /** The groups that stand out most: those on one side of a threshold, or else those that each deviate alike. */
  private splitBy(trait: Trait): { trait: Trait; groups: number[]; score: number }[] {
    const shares = this.counts.traits[trait];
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
    let [cut, best] = [0, 0];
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
      { groups: side, score: best },
      ...scattered.map((groups) => ({ groups, score: 0.9 * scoreAgainstRest(totalOf(shares, groups)) })),
    ].sort((a, b) => b.score - a.score);
    return chosen.score > 0 ? [{ trait, ...chosen }] : [];
  }

  private traitInWords(trait: Trait, groups: readonly number[]): string {
    if (trait === "tenure")
      return `those that it has held longest (through ${counted(groups[0], "update")} or more)`;
    if (trait !== "item")
      return `those at ${rangesInWords("index", groups, (index) => [index], "indexes")} of the ${trait}`;
    const ordinary = groups.filter((group) => group > 0);
    const ids = ordinary.length === 0 ? [] : [rangesInWords("item", ordinary, (group) => [group - 1])];
    return [...(groups[0] === 0 ? ["the tracers"] : []), ...ids].join(" and of ");
  }

  private nodesInWords(nodes: readonly number[]): string {
    return `at ${rangesInWords("node", nodes, (node) => [this.experiment.topology.idOf(node)])}`;
  }

  private roundsInWords(groups: readonly number[], shares: GroupCounts): string {
    const width = roundsPerGroup(this.experiment.rounds);
    const since = groupsOf(shares).filter((group) => group >= groups[0]).length;
    if (since > 1 && groups.length >= NAMED.ofGap * since) return `from round ${groups[0] * width}`;
    return `in ${rangesInWords("round", groups, (group) => [group * width, (group + 1) * width - 1])}`;
  }
}

/** What the protocol does otherwise than its model, the largest first. It comes from the counts alone. */
export function diagnose(experiment: CacheExperiment, conduct: Conduct | null): Finding[] {
  if (conduct === null) return [];
  const [ofKept, ofEvicted] = [conduct.keeps, conduct.evictsSent].map(
    ({ initiator, contacted }) => gapOf(totalOf(initiator.nodes)) + gapOf(totalOf(contacted.nodes)),
  );
  // A node that keeps fewer items evicts fewer, which says nothing more.
  const followsFromKept = Math.abs(ofEvicted - ofKept) < Math.abs(ofKept) / 4;
  const findings = CHOICES.flatMap((choice) => {
    const diagnosis = new Diagnosis(experiment, choice, conduct[choice]);
    const ofRates = choice === "evictsSent" && followsFromKept ? [] : diagnosis.ofRates();
    // Which items a wrong share hits is told after that share.
    const most = Math.min(...ofRates.map(({ size }) => size));
    return [
      ...ofRates,
      ...diagnosis.ofTraits().map((finding) => ({ ...finding, size: Math.min(most, finding.size) })),
    ];
  });
  return findings.sort((a, b) => b.size - a.size).slice(0, MOST.findings);
}
