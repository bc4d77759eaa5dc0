// What the exchanges that nothing disturbed say of a message protocol that is held to a model of cache gossip.
import { addCounts, sumCounts } from "../../../base/totals.js";
import { capitalised } from "../../../base/words.js";
import { pInxOf, rowTotal, type PairCounts } from "../../../collector/tally.js";
import type { Merger } from "../../../engine/parts.js";
import type { Measurement } from "../../../measurements/measurement.js";
import type { ModelledExperiment } from "../../../model/experiment.js";
import type { Evidence } from "../../../verdict/item-opinion.js";
import {
  culprits,
  deviating,
  nodesInWords,
  roundsInWords,
  scoreOf,
  shareOf,
  SIGNIFICANT,
  sharesInWords,
  totalOf,
  without,
} from "../../../verdict/outliers.js";
import { noBreaches, type Breaches } from "../nodes/conservation-counter.js";

const UNSEEN =
  "Not tested: transitions, pInx, turns and partners. They need each exchange, which only cache gossip shows the collector.";

/** The nodes that take part in most breaches, and the rounds that have them. */
function breachFindings(experiment: ModelledExperiment, { nodes, rounds }: Breaches): Evidence["findings"] {
  const whole = totalOf(rounds);
  if (whole.observed === 0) return [];
  const when = culprits(rounds);
  const [share] = sharesInWords(shareOf(when?.part ?? whole), 0);
  const claim = `${share} of the exchanges that nothing disturbed destroy or make an item, where ${capitalised(experiment.scenario.model.protocol ?? "the model")} gives that no chance.`;
  const time = when && roundsInWords(experiment, when.groups, rounds);
  const mean = shareOf(totalOf(nodes));
  const often = deviating({ ...nodes, expected: nodes.of.map((of) => mean * of) }, 1);
  const [theirs, others] = sharesInWords(
    shareOf(totalOf(nodes, often)),
    shareOf(without(totalOf(nodes), totalOf(nodes, often))),
  );
  const place =
    often.length > 0 &&
    `It is ${theirs} of the exchanges of ${nodesInWords(experiment, often)}, and ${others} of those of other nodes.`;
  const text = [capitalised([time ?? [], claim].flat().join(", ")), place].filter(Boolean).join(" ");
  return [{ text, mayBeHarmless: false }];
}

/** Each side's bit in a pair state. */
const ROLES = { "the initiator": 0b10, "the contacted node": 0b01 };
/** A correct protocol's table may be this far from its formula. */
const LEAST_GAP = 0.03;

/** How the sides of an undisturbed exchange treat an item that only one of them holds, where the model has it otherwise. */
function tableFindings(
  { model, scenario, protocol, needsMachine }: ModelledExperiment,
  pairs: PairCounts,
): Evidence["findings"] {
  const pInx = pairs.length === 0 ? null : pInxOf(pairs);
  if (model === null || pInx === null || pInx === 1) return [];
  const { complete } = model.transitions({ ...scenario, pInx });
  const findings = Object.entries(ROLES).flatMap(([role, bit]) =>
    [bit ^ 0b11, bit].map((before) => {
      const of = rowTotal(pairs, before);
      const observed = pairs[4 * before + bit] + pairs[4 * before + 0b11];
      const expected = of * (complete[before][bit] + complete[before][0b11]);
      const [theirs, models] = sharesInWords(observed / of, expected / of);
      const [verb, holder] = before === bit ? ["keeps", "it"] : ["takes", "its partner"];
      const text = `In an exchange, ${role} ${verb} ${theirs} of the items that only ${holder} holds, where ${capitalised(scenario.model.protocol ?? "the model")} ${verb} ${models}.`;
      const gap =
        Math.abs(scoreOf({ observed, expected, of })) > SIGNIFICANT ? Math.abs(observed - expected) / of : 0;
      // A swap has room for all that is new, so here the formula is exact. Programs' lines may be read late.
      const isExact = verb === "takes" && protocol.evicts === "sent" && needsMachine !== true;
      return { text, gap, mayBeHarmless: !isExact };
    }),
  );
  return findings
    .filter(({ gap, mayBeHarmless }) => gap > (mayBeHarmless ? LEAST_GAP : 0))
    .sort((a, b) => b.gap - a.gap);
}

export class Conservation implements Measurement<never, Breaches> {
  readonly name = "conservation";
  private readonly breaches = noBreaches();
  private hasEnded = false;

  constructor(private readonly experiment: ModelledExperiment) {}

  merger(): Merger<never, Breaches> {
    return { end: (parts: readonly Breaches[]) => sumCounts(parts) };
  }

  addEnd(breaches: Breaches): void {
    addCounts(this.breaches, breaches);
    this.hasEnded = true;
  }

  /** `others` are what the other measurements have found. */
  evidence(others: Evidence["findings"]): Evidence {
    const { experiment, breaches } = this;
    const findings = [
      ...breachFindings(experiment, breaches),
      ...others,
      ...tableFindings(experiment, breaches.pairs),
    ];
    return { findings, isWatched: this.hasEnded, mayUseReference: true, unseen: UNSEEN };
  }
}
