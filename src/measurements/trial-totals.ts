import { totalAcrossTrials, type Interval } from "../base/statistics/intervals.js";
import { addCounts } from "../base/totals.js";
import { newCounters } from "../engine/counters.js";
import { combineDigests, type TrialEnding } from "../engine/recorder.js";
import { balance, type Ledger } from "../network/ledger.js";
import type { Totals } from "../verdict/overload.js";

/** What the ended trials of any workload add up to. They come in order. */
export class TrialTotals {
  readonly counters = newCounters();
  /** By trial. */
  readonly ledgers: Ledger[] = [];
  /** False if a worker failed, so that its last datagrams cannot be accounted for. */
  isDrained = true;
  private hasBytes = true;
  private readonly digests: string[] = [];
  private readonly spans: TrialEnding["span"][] = [];

  add({ exchanges, ledger, span, isDrained, lacksBytes, digest }: TrialEnding): void {
    addCounts(this.counters, { exchanges, ledger });
    this.ledgers.push(ledger);
    this.spans.push(span);
    this.isDrained &&= isDrained;
    this.hasBytes &&= lacksBytes !== true;
    if (digest !== null) this.digests.push(digest);
  }

  get trials(): number {
    return this.ledgers.length;
  }

  get totals(): Totals {
    const { exchanges, ledger } = this.counters;
    const datagrams = balance(ledger, this.isDrained ? undefined : 0);
    return { exchanges, datagrams: this.hasBytes ? datagrams : { ...datagrams, bytes: null } };
  }

  get digest(): string | null {
    return combineDigests(this.digests);
  }

  /** The time in which any trial was running. */
  get busySeconds(): number {
    let busyMs = 0;
    let coveredUpTo = -Infinity;
    for (const [from, to] of this.spans.toSorted((a, b) => a[0] - b[0])) {
      busyMs += Math.max(0, to - Math.max(from, coveredUpTo));
      coveredUpTo = Math.max(coveredUpTo, to);
    }
    return busyMs / 1000;
  }

  /** By field of the result. */
  intervals(confidence: number): Record<string, Interval | null> {
    const intervalOf = (count: (ledger: Ledger) => number): Interval | null =>
      totalAcrossTrials(this.ledgers.map(count), confidence);
    return {
      "datagrams.sent": intervalOf(({ sent }) => sent),
      "datagrams.bytes.sent": this.hasBytes ? intervalOf(({ bytes }) => bytes.sent) : null,
    };
  }
}
