import { keysOf } from "../../../base/records.js";
import { sumCounts } from "../../../base/totals.js";
import { capitalised } from "../../../base/words.js";
import type { Role } from "../../../model/experiment.js";
import {
  deviating,
  gapOf,
  nodesInWords,
  roundsInWords,
  shareOf,
  sharesInWords,
} from "../../../verdict/outliers.js";
import { totalOf, without, type Finding } from "../../../verdict/outliers.js";
import { traitFindings, type OrderCounts } from "../../../verdict/trait-findings.js";
import { partnerFindings, rateFindings } from "../../../verdict/turn-findings.js";
import type { CacheExperiment } from "../experiment.js";
import { CHOICES, traitsEvery } from "../observers/behaviour.js";
import type { Choice, ChoiceCounts, ProtocolBehaviour } from "../observers/behaviour.js";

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

function ofPartners(experiment: CacheExperiment, { contacts, turns }: ProtocolBehaviour): Finding[] {
  const { protocol, scenario } = experiment;
  if (protocol.peers !== "topology") return [];
  const taken = turns.initiator.nodes.observed;
  return partnerFindings(experiment, modelNameOf(experiment), contacts, taken, 2 * scenario.exchangeSize);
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

  ofTraits(order: OrderCounts | undefined): Finding[] {
    const [verb, object] = WORDS[this.choice];
    const itemsEach = traitsEvery(this.experiment);
    return traitFindings(this.model, { verb, object, itemsEach }, this.counts.traits, order);
  }

  private ofRate(who: string, counts: ChoiceCounts[Role]): Finding[] {
    const [verb, object] = WORDS[this.choice];
    return rateFindings(
      this.experiment,
      this.model,
      { who, verb, object, itemsEach: this.itemsEach },
      counts,
    );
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
      ...diagnosis
        .ofTraits(behaviour.order)
        .map((finding) => ({ ...finding, size: Math.min(most, finding.size) })),
    ];
  });
  const all = [...findings, ...ofPartners(experiment, behaviour)].sort((a, b) => b.size - a.size);
  // The verdict may rest on a sure finding, however small.
  const firstSure = all.find(({ mayBeHarmless }) => !mayBeHarmless);
  return all.filter((finding, index) => index < MOST_FINDINGS || finding === firstSure);
}
