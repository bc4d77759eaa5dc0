import type { WorkloadView } from "../pages/view.js";
import { cacheView } from "./caches/view/view.js";
import { maelstromView } from "./maelstrom/view.js";
import { messageView } from "./messages/view/view.js";

/** The views have a list of their own, since a browser loads them and no worker does. */
export const VIEWS: readonly WorkloadView[] = [cacheView, messageView, maelstromView];

export function viewOf({ workload }: { readonly workload: string }): WorkloadView {
  const found = VIEWS.find(({ name }) => name === workload);
  if (found === undefined) throw new Error(`The workload ${workload} has no view.`);
  return found;
}

/** The looks of all workloads' measures, since one sweep may have points of several. */
export const MEASURE_LOOKS = [...new Set(VIEWS.flatMap(({ measureLooks }) => measureLooks))];
