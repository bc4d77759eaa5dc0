import { keysOf } from "../../../base/records.js";
import { addCounts, sum, sumCounts } from "../../../base/totals.js";
import { capitalised, counted, percent } from "../../../base/words.js";
import type { Role } from "../../../model/experiment.js";
import {
  culprits,
  deviating,
  groupsOf,
  NAMED,
  nodesInWords,
  rangesInWords,
  roundsInWords,
  scoreOf,
  shareOf,
  sharesInWords,
  SIGNIFICANT,
  totalOf,
  without,
} from "../../../verdict/outliers.js";
import type { Finding, Total } from "../../../verdict/outliers.js";
import { gapOf } from "../../../verdict/outliers.js";
import type { CacheExperiment } from "../experiment.js";
import { CHOICES, TRAITS, traitsEvery } from "../observers/behaviour.js";
import type { Choice, ChoiceCounts, ProtocolBehaviour, Trait } from "../observers/behaviour.js";

/** Traits go together, as place and time in a cache do. The plainest is named if it has this share of the best score. */
const PLAINER_TRAIT = 0.4;
/** Without a reference, nodes and rounds are held against their mean, from which a correct protocol may stray this far. */
const NATURAL_GAP = 0.15;
const MOST_FINDINGS = 4;

const WORDS: Record<Choice, readonly [verb: string, object: string]> = {
  turns: ["takes", "its turns"],
  sends: ["sends", "the items that it holds"],
  keeps: ["keeps", "the new items that it receives"],
  evictsSent: ["evicts", "the items that it sent and did not get back"],
  evictsOther: ["evicts", "the items that it did not send, or got back"],
};
const ROLES = { initiator: "the initiator", contacted: "the contacted node" };

const modelNameOf = ({ reference }: CacheExperiment): string =>
  reference === null ? "the model" : capitalised(reference.name);

/** The nodes that are chosen as a partner far less or far more often than by an even draw among the neighbours. */
function ofPartners(experiment: CacheExperiment, { contacts, turns }: ProtocolBehaviour): Finding[] {
  const { topology, protocol, scenario } = experiment;
  if (protocol.peers !== "topology") return [];
  const taken = contacts.map((_, node) => turns.initiator.nodes.observed[node] ?? 0);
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
    const text = `A node picks ${who} as its partner in ${seen === 0 ? "none" : these} of its turns, where ${modelNameOf(experiment)} picks any neighbour alike, which gives ${even}.`;
    return { text, size: 2 * scenario.exchangeSize * Math.abs(seen - wanted), mayBeHarmless: false };
  });
}

/** Puts the counts of one choice into words. */
class Diagnosis {
  private readonly model: string;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly choice: Choice,
    private readonly counts: ChoiceCounts,
  ) {
    this.model = modelNameOf(experiment);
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
      const all = totalOf(this.counts.traits[trait]);
      const part = totalOf(this.counts.traits[trait], groups);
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
    const place = where && `at ${nodesInWords(this.experiment, where.groups)}`;
    const time = when && roundsInWords(this.experiment, when.groups, rounds);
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
      const place =
        kind === "nodes"
          ? `at ${nodesInWords(this.experiment, groups)}`
          : roundsInWords(this.experiment, groups, shares);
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
}

/** What the protocol does otherwise than its model, the largest first. It comes from the counts alone. */
export function diagnose(experiment: CacheExperiment, behaviour: ProtocolBehaviour | null): Finding[] {
  if (behaviour === null) return [];
  const [ofKept, ofEvicted] = [behaviour.keeps, behaviour.evictsSent].map(
    ({ initiator, contacted }) => gapOf(totalOf(initiator.nodes)) + gapOf(totalOf(contacted.nodes)),
  );
  // A node that keeps fewer items evicts fewer, which says nothing more.
  const followsFromKept = Math.abs(ofEvicted - ofKept) < Math.abs(ofKept) / 4;
  const findings = CHOICES.flatMap((choice) => {
    const diagnosis = new Diagnosis(experiment, choice, behaviour[choice]);
    const ofRates = choice === "evictsSent" && followsFromKept ? [] : diagnosis.ofRates();
    // Which items a wrong share hits is told after that share.
    const most = Math.min(...ofRates.map(({ size }) => size));
    return [
      ...ofRates,
      ...diagnosis.ofTraits().map((finding) => ({ ...finding, size: Math.min(most, finding.size) })),
    ];
  });
  return [...findings, ...ofPartners(experiment, behaviour)]
    .sort((a, b) => b.size - a.size)
    .slice(0, MOST_FINDINGS);
}
