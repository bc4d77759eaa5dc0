import { ownLooks, type MeasureLook } from "../pages/measures.js";
import type { WorkloadView } from "../pages/view.js";
import { cacheView } from "./caches/view/view.js";
import { externalView } from "./external/view.js";
import { maelstromView } from "./maelstrom/view.js";
import { messageView } from "./messages/view/view.js";

/** The views have a list of their own, since a browser loads them and no worker does. */
export const VIEWS: readonly WorkloadView[] = [cacheView, messageView, maelstromView, externalView];

export function viewOf({ workload }: { readonly workload: string }): WorkloadView {
  const found = VIEWS.find(({ name }) => name === workload);
  if (found === undefined) throw new Error(`The workload ${workload} has no view.`);
  return found;
}

/** The looks of those of `measures` that have one. They may be of several workloads, as the points of a sweep may. */
export function looksOf(measures: readonly string[]): MeasureLook[] {
  const known = new Set(VIEWS.flatMap(({ measureLooks }) => measureLooks));
  return [...[...known].filter(({ measure }) => measures.includes(measure)), ...ownLooks(measures)];
}
