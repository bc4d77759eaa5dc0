// The views have a list of their own, since a browser loads them and no worker does.
import { COMMON_MEASUREMENTS } from "../measurements/common.js";
import { ownDisplays, type MeasureDisplay } from "../pages/measures.js";
import type { WorkloadView } from "../pages/view.js";
import { cacheView } from "./caches/view/view.js";
import { externalView } from "./external/view.js";
import { maelstromView } from "./maelstrom/view.js";
import { messageView } from "./messages/view/view.js";

export { PLANNED_MEASURES } from "./caches/view/measures.js";

const VIEWS: readonly WorkloadView[] = [cacheView, messageView, maelstromView, externalView];

/** A workload's view, with those of the measurements that every workload has. */
export function viewOf({ workload }: { readonly workload: string }): WorkloadView {
  const found = VIEWS.find(({ name }) => name === workload);
  if (found === undefined) throw new Error(`The workload ${workload} has no view.`);
  const common = COMMON_MEASUREMENTS.flatMap(({ view }) => view ?? []);
  return { ...found, measurements: [...found.measurements, ...common] };
}

/** The displays of those of `measures` that have one. They may be of several workloads, as the points of a sweep may. */
export function displaysOf(measures: readonly string[]): MeasureDisplay[] {
  const views = VIEWS.flatMap(({ name }) => viewOf({ workload: name }).measurements);
  const known = new Set(views.flatMap(({ displays = [] }) => displays));
  return [...[...known].filter(({ measure }) => measures.includes(measure)), ...ownDisplays(measures)];
}
