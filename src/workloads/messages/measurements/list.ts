import { ItemModel } from "../../../measurements/item-model.js";
import { Items } from "../../../measurements/items.js";
import { Latency } from "../../../measurements/latency.js";
import type { Measurement, RunFacts } from "../../../measurements/measurement.js";
import type { Evidence } from "../../../verdict/item-opinion.js";
import { itemReferenceOf } from "../../reference/items.js";
import { holdsItems, type HandlerExperiment, type MessageExperiment } from "../experiment.js";
import { Censuses } from "./censuses.js";
import { Conservation } from "./conservation.js";
import { TracerCoverage } from "./coverage.js";
import { Deaths } from "./deaths.js";
import { HandlerDiagnosis } from "./diagnosis.js";
import { Events } from "./events.js";
import { NodeMeasures } from "./measures.js";
import { ModuleSlips } from "./module-slips.js";
import { TheoryModel } from "./theory-model.js";

/** The measurements of any nodes that send messages, whatever those are made of. */
export class MessageMeasurements {
  readonly censuses: Censuses;
  readonly coverage: TracerCoverage;
  readonly measures: NodeMeasures;
  private readonly items: Items | null;

  /** Nodes may run on for `settleMs` after the last round. */
  constructor(
    private readonly experiment: MessageExperiment,
    settleMs = 0,
  ) {
    const { scenario, itemModel } = experiment;
    this.censuses = new Censuses(experiment, settleMs);
    this.items = holdsItems(scenario)
      ? new Items({ ...experiment, scenario }, itemModel, undefined, itemReferenceOf(itemModel))
      : null;
    this.coverage = new TracerCoverage(scenario, this.censuses, this.items);
    this.measures = new NodeMeasures(scenario, this.censuses);
  }

  /** Under a model of cache gossip, `evidenceIn` adds what only this kind of node can show. */
  list(
    evidenceIn?: (run: RunFacts) => Partial<Evidence> & { readonly remark: string | null },
  ): Measurement[] {
    const { experiment, censuses, coverage, measures, items } = this;
    const all: Measurement[] = [
      censuses,
      new TheoryModel(experiment, censuses),
      new Latency(experiment.scenario.confidence, coverage),
      coverage,
      new Events(experiment, censuses),
      measures,
    ];
    if (items === null) return all;
    all.push(items, new Deaths(experiment));
    if (experiment.itemModel === undefined) return all;

    const conservation = new Conservation(experiment.itemModel);
    const diagnosis = new HandlerDiagnosis(experiment.itemModel);
    const model = new ItemModel(experiment.itemModel, items, (run) => {
      const { remark = null, ...ofNodes } = evidenceIn?.(run) ?? {};
      const sizes = measures.sizesInWords();
      const findings = [
        ...diagnosis.findings(),
        ...(sizes === null ? [] : [{ text: sizes, mayBeHarmless: !measures.hasOverfullCache }]),
        ...(remark === null ? [] : [{ text: remark, mayBeHarmless: true }]),
      ];
      return { ...conservation.evidence(findings), asksByTimer: diagnosis.asksByTimer, ...ofNodes };
    });
    return [...all, conservation, diagnosis, model];
  }
}

export function handlerMeasurements(experiment: HandlerExperiment): Measurement[] {
  const shared = new MessageMeasurements(experiment);
  return [new ModuleSlips(experiment, shared.censuses, shared.measures), ...shared.list()];
}
