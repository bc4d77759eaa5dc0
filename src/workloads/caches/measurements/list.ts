import { ItemModel } from "../../../measurements/item-model.js";
import { Items } from "../../../measurements/items.js";
import { Latency } from "../../../measurements/latency.js";
import type { Measurement } from "../../../measurements/measurement.js";
import { itemReferenceOf } from "../../reference/items.js";
import type { CacheExperiment } from "../experiment.js";
import { Exchanges } from "./exchanges.js";
import { Overlay } from "./overlay.js";
import { SampleJoiner } from "./sample-joiner.js";
import { Trace } from "./trace.js";

export function cacheMeasurements(experiment: CacheExperiment): Measurement[] {
  const reference = itemReferenceOf(experiment);
  const items = new Items(experiment, experiment, (trial) => new SampleJoiner(experiment, trial), reference);
  const exchanges = new Exchanges(experiment, items);
  return [
    items,
    exchanges,
    new ItemModel(experiment, items, () => exchanges.evidence()),
    new Overlay(experiment.topology, items),
    new Latency(experiment.scenario.confidence, items),
    new Trace(experiment),
  ];
}
