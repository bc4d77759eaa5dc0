// The part of a message protocol's result that comes of `holds`. It is counted and judged as that of cache gossip is.
import { acrossTrials, nonNegative, type Interval } from "../../../base/statistics/intervals.js";
import { addCounts, addInto, histogramOf, ratio, sum } from "../../../base/totals.js";
import { capitalised, counted, grouped, significant } from "../../../base/words.js";
import type { Census, RoundRecord } from "../../../collector/census.js";
import type { ItemEnd } from "../../../collector/last-copies.js";
import type { HoldingScenario } from "../../../collector/reported-items.js";
import { pInxOf, rowTotal, type PairCounts } from "../../../collector/tally.js";
import type { ModelledExperiment } from "../../../model/experiment.js";
import type { ItemSide, Predicted } from "../../../model/predicted.js";
import { Analysis } from "../../../verdict/analysis.js";
import { Observations } from "../../../verdict/observations.js";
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
import { PooledRound } from "../../../verdict/pooled-round.js";
import type { Totals } from "../../../verdict/overload.js";
import { itemOpinion, type Evidence, type ItemOpinion } from "../../../verdict/item-opinion.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessageTrialEnd } from "../nodes/recorder.js";
import { noBreaches, type Breaches } from "../nodes/conservation-counter.js";
import type { MessagePoint, MessageSeries } from "./result.js";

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
function tableFindings({ model, scenario }: ModelledExperiment, pairs: PairCounts): Evidence["findings"] {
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
      return { text, gap, mayBeHarmless: true };
    }),
  );
  return findings.filter(({ gap }) => gap > LEAST_GAP).sort((a, b) => b.gap - a.gap);
}

/** Null while every running node has had a full cache, and no more. */
export function sizesInWords(sizes: MessageSeries["cacheSizes"], cacheSize: number): string | null {
  const [least, most] = (["min", "max"] as const).map((key) =>
    (sizes?.[key] ?? []).reduce<number>((far, size) => Math[key](far, size ?? cacheSize), cacheSize),
  );
  if (least === most) return null;
  return `A node held from ${grouped(least)} to ${counted(most, "item")}, and ${significant(sizes?.mean.at(-1))} on average at the end, where cacheSize is ${grouped(cacheSize)}.`;
}

/** Pools the item counts of the trials, which come in order, and runs any model beside them. */
export class HeldItemResults {
  /** Null until the first round is analysed. */
  observations: Observations | null = null;
  /** By trial, for the first few. */
  readonly ends: (readonly ItemEnd[])[] = [];
  private readonly start: PooledRound;
  private readonly pooled = new Map<number, PooledRound>();
  /** By trial: `copies[k]` items have k copies at its end, or so far. */
  private readonly histograms: number[][] = [];
  private breaches = noBreaches();

  constructor(private readonly experiment: MessageExperiment & { readonly scenario: HoldingScenario }) {
    this.start = new PooledRound(experiment.scenario.trials);
  }

  addStart(trial: number, census: Census): void {
    this.start.add(trial, PooledRound.startOf(census));
  }

  /** Only a live trial passes the `copies` of each item. */
  addRound(trial: number, round: number, record: RoundRecord, copies?: Int32Array): void {
    const pooled = this.pooled.get(round) ?? new PooledRound(this.experiment.scenario.trials);
    this.pooled.set(round, pooled.add(trial, record));
    if (copies !== undefined) this.histograms[trial] = histogramOf(copies);
  }

  addEnd(trial: number, state: MessageTrialEnd["state"]): void {
    if (state?.copies !== undefined) this.histograms[trial] = state.copies;
    if (state?.ends !== undefined) this.ends.push(state.ends);
    if (state?.breaches !== undefined) this.breaches = addCounts(this.breaches, state.breaches);
  }

  /** Makes the model, whose warm-up takes time. */
  prepare(trials: number): Observations {
    const { itemModel } = this.experiment;
    return (this.observations ??= itemModel
      ? new Analysis(itemModel, trials)
      : new Observations(this.experiment, trials));
  }

  /** Takes the next round, once all its trials are in. */
  analyseNext(): Pick<MessagePoint, "cohorts"> {
    const observations = this.prepare(this.start.trials);
    if (observations.rounds === 0) observations.start(this.start);
    const pooled = this.pooled.get(observations.rounds);
    this.pooled.delete(observations.rounds);
    return { cohorts: pooled && observations.addRound(pooled).cohorts };
  }

  async finish(): Promise<void> {
    if (this.observations instanceof Analysis) await this.observations.finish();
  }

  observed(): ItemSide {
    const observations = this.observations ?? new Observations(this.experiment, 0);
    const { histograms } = this;
    const copies = histograms.reduce<number[]>(addInto, []).map((total) => total / histograms.length);
    return {
      ...observations.itemFields(),
      itemsAlive: ratio(sum(this.aliveByTrial()), histograms.length),
      copies,
    };
  }

  intervals(): Record<string, Interval | null> {
    const { confidence, items } = this.experiment.scenario;
    const itemsAlive = nonNegative(acrossTrials(this.aliveByTrial(), confidence), items);
    return { "observed.itemsAlive": itemsAlive, ...this.observations?.intervals() };
  }

  /** The verdict and the model's side. Null for a run that is held to no model of cache gossip. `remarks` may explain a disagreement. */
  judged(
    totals: Totals,
    remarks: readonly string[],
    ofPrograms?: Partial<Evidence>,
  ): { assessment: ItemOpinion; predicted: Predicted; notice: string | false } | null {
    const { itemModel } = this.experiment;
    if (itemModel === undefined) return null;
    const analysis = this.observations instanceof Analysis ? this.observations : Analysis.idle(itemModel);
    const findings = [
      ...breachFindings(itemModel, this.breaches),
      ...remarks.map((text) => ({ text, mayBeHarmless: true })),
      ...tableFindings(itemModel, this.breaches.pairs),
    ];
    const assessment = itemOpinion({
      analysis,
      ...totals,
      ...this.observed(),
      evidence: { findings, areRulesKnown: false, unseen: UNSEEN, ...ofPrograms },
    });
    return {
      assessment,
      predicted: analysis.model.predicted(),
      notice: analysis.secondOpinion.notice(totals.exchanges),
    };
  }

  private aliveByTrial(): number[] {
    return this.histograms.map(([none]) => this.experiment.scenario.items - none);
  }
}
