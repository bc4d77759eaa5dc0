import { combineDigests, type FinalState, type Membership } from "../collector/final-state.js";
import { newTally, noSamples, type Tally } from "../collector/tally.js";
import type { TraceStep } from "../collector/trace.js";
import { newCounters, type TrialEnd } from "../collector/trial-recorder.js";
import { addCounts, ratio } from "../statistics/totals.js";
import type { Adjacency } from "../topology/topology.js";

export type MeanState = Pick<FinalState, "copies" | "membership"> & { readonly itemsAlive: number | null };

/** Sums up how the trials of a run ended. They come in order. */
export class TrialTotals {
  trials = 0;
  readonly counters = newCounters();
  readonly leftover = newTally();
  /** Of the first trial. */
  overlay: Adjacency | null = null;
  readonly trace: (TraceStep & { trial: number })[] = [];
  /** False if a worker failed, so that its last datagrams cannot be accounted for. */
  isDrained = true;
  /** False if the first release played a trial, since it counted no bytes. */
  hasBytes = true;
  private readonly digests: string[] = [];
  private readonly spans: TrialEnd["span"][] = [];
  private readonly totals = {
    states: 0,
    itemsAlive: 0,
    copies: [] as number[],
    membership: null as Membership | null,
  };

  /** A trial that ended early passes the tallies of its rounds. They count in totals, and its final state in no mean. */
  add(
    { exchanges, ledger, leftover, state, trace, span }: TrialEnd,
    earlyRounds: readonly Tally[] | null,
  ): void {
    const trial = this.trials++;
    addCounts(this.counters, { exchanges, ledger });
    for (const tally of [leftover, ...(earlyRounds ?? [])])
      addCounts(this.leftover, { ...tally, ...noSamples() });
    for (const step of trace) this.trace.push({ trial, ...step });
    this.hasBytes &&= Object.hasOwn(ledger, "bytes");
    this.spans.push(span);
    this.isDrained &&= state !== null;
    if (state === null) return;
    this.digests.push(state.digest);
    this.overlay ??= state.overlay;
    const { itemsAlive, copies, membership } = state;
    if (earlyRounds === null) addCounts(this.totals, { states: 1, itemsAlive, copies, membership });
  }

  get digest(): string | null {
    return this.digests.length === 0 ? null : combineDigests(this.digests);
  }

  /** Over the time in which any trial was running. */
  get exchangesPerSecond(): number | null {
    let [busyMs, coveredUpTo] = [0, -Infinity];
    for (const [from, to] of this.spans.toSorted((a, b) => a[0] - b[0])) {
      busyMs += Math.max(0, to - Math.max(from, coveredUpTo));
      coveredUpTo = Math.max(coveredUpTo, to);
    }
    return ratio(this.counters.exchanges.started, busyMs / 1000);
  }

  get meanState(): MeanState {
    const { states, itemsAlive, copies, membership } = this.totals;
    const mean = (total: number): number => total / states;
    return {
      itemsAlive: ratio(itemsAlive, states),
      copies: copies.map(mean),
      membership: membership && {
        inDegree: membership.inDegree.map(mean),
        deadLinks: mean(membership.deadLinks),
        components: mean(membership.components),
      },
    };
  }
}
