import { addCounts } from "../base/totals.js";
import { newCounters, type TrialEnding } from "../engine/recorder.js";
import { combineDigests } from "../workloads/caches/observers/final-state.js";

/** What the ended trials of any workload add up to. They come in order. */
export class TrialCounts {
  trials = 0;
  readonly counters = newCounters();
  /** False if a worker failed, so that its last datagrams cannot be accounted for. */
  isDrained = true;
  private readonly digests: string[] = [];
  private readonly spans: TrialEnding["span"][] = [];

  count({ exchanges, ledger, state, span }: TrialEnding): void {
    this.trials++;
    addCounts(this.counters, { exchanges, ledger });
    this.spans.push(span);
    this.isDrained &&= state !== null;
    if (typeof state?.digest === "string") this.digests.push(state.digest);
  }

  get digest(): string | null {
    return this.digests.length === 0 ? null : combineDigests(this.digests);
  }

  /** The time in which any trial was running. */
  get busySeconds(): number {
    let [busyMs, coveredUpTo] = [0, -Infinity];
    for (const [from, to] of this.spans.toSorted((a, b) => a[0] - b[0])) {
      busyMs += Math.max(0, to - Math.max(from, coveredUpTo));
      coveredUpTo = Math.max(coveredUpTo, to);
    }
    return busyMs / 1000;
  }
}
