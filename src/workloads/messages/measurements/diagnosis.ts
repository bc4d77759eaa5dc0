// The diagnosis of a message module's turns, partners and choices of items, where it is held to a protocol of cache gossip.
import { sum, sumCounts } from "../../../base/totals.js";
import { capitalised, percent } from "../../../base/words.js";
import type { Merger } from "../../../engine/parts.js";
import type { Measurement } from "../../../measurements/measurement.js";
import type { ModelledExperiment } from "../../../model/experiment.js";
import type { Finding } from "../../../verdict/outliers.js";
import { traitFindings } from "../../../verdict/trait-findings.js";
import { partnerFindings, rateFindings } from "../../../verdict/turn-findings.js";
import type { ItemChoices } from "../nodes/item-choices.js";
import { SILENT_TURNS, type RequestCounts } from "../nodes/request-counter.js";

export type HandlerBehaviour = RequestCounts & ItemChoices;

const PASSES = { verb: "passes on", object: "the items that its partner lacks", itemsEach: 1 };
const EVICTS = { verb: "evicts", object: "the items that it has passed on", itemsEach: 1 };

export class HandlerDiagnosis implements Measurement<never, HandlerBehaviour> {
  readonly name = "diagnosis";
  private counts: HandlerBehaviour | null = null;

  constructor(private readonly experiment: ModelledExperiment) {}

  merger(): Merger<never, HandlerBehaviour> {
    return { end: (parts: readonly HandlerBehaviour[]) => sumCounts(parts) };
  }

  addEnd(counts: HandlerBehaviour): void {
    this.counts = this.counts === null ? counts : sumCounts([counts, this.counts]);
  }

  get asksByTimer(): boolean {
    return this.counts !== null && 2 * this.counts.byTimer > sum(this.counts.requests);
  }

  findings(): Omit<Finding, "size">[] {
    const { experiment, counts } = this;
    if (counts === null) return [];
    const { contacts, requests, strangers, atEnd } = counts;
    const model = capitalised(experiment.scenario.model.protocol ?? "the model");
    const others = [
      atEnd.silent > 0 &&
        `By the end, ${percent(atEnd.silent / atEnd.running, 0)} of the nodes have stopped asking: they sent no request in their last ${SILENT_TURNS} turns or more. A node that waits for a lost reply must give up at its next turn.`,
      strangers > 0 &&
        `${percent(strangers / (strangers + sum(requests)))} of the requests go to the node itself or to one that is not its neighbour, where ${model} picks a neighbour.`,
    ];
    const turns = { who: "a node", verb: "takes", object: "its turns", itemsEach: 1 };
    return [
      ...others.flatMap((text) => (text === false ? [] : { text, mayBeHarmless: false })),
      ...rateFindings(experiment, model, turns, counts),
      ...partnerFindings(experiment, model, contacts, requests, 1),
      ...traitFindings(model, PASSES, counts.passes, counts.order),
      ...traitFindings(model, EVICTS, counts.evicts, counts.order),
    ];
  }
}
