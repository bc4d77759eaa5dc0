import { addCounts, ratio, sum, sumCounts } from "../../../base/totals.js";
import type { RoundRecord } from "../../../collector/census.js";
import { newTally, noSamples, type Tally } from "../../../collector/tally.js";
import { TrialCounts } from "../../../results/run-results.js";
import type { Adjacency } from "../../../topology/adjacency.js";
import type { Conduct } from "../observers/conduct.js";
import type { FinalState, Membership } from "../observers/final-state.js";
import type { CacheTrialEnd } from "../observers/recorder.js";
import type { Recording } from "../observers/steps.js";
import type { TraceStep } from "../observers/trace.js";

/** The first release stored a tally's `refused` as `declined`, and counted no turns. */
export function upgradedTally({ declined = 0, ...tally }: Partial<Tally> & { declined?: number }): Tally {
  return { ...newTally(), refused: declined, ...tally };
}

/** It stored changes as `commands`, and counted no items. */
export function upgradedRound({ tally, census, items = null, stream, violation }: RoundRecord): RoundRecord {
  return { changes: [], tally: upgradedTally(tally), census, items, stream, violation };
}

/** A trial with a larger overlay is not kept, and a resume plays it again. */
export const MOST_LINKS = 50e6;

export type MeanState = Pick<FinalState, "copies" | "membership"> & { readonly itemsAlive: number | null };

/** Sums up how the trials of cache gossip ended. They come in order. */
export class TrialTotals extends TrialCounts {
  readonly leftover = newTally();
  /** The overlay and the steps are those of the first trial. */
  overlay: Adjacency | null = null;
  steps: Recording | null = null;
  conduct: Conduct | null = null;
  readonly trace: (TraceStep & { trial: number })[] = [];
  /** False if the first release played a trial, since it counted no bytes. */
  hasBytes = true;
  /** The pairs of a running node and a tracer that never reached it. */
  unreached = 0;
  /** By trial that ran all its rounds. */
  readonly itemsAlive: number[] = [];
  private readonly totals = {
    copies: [] as number[],
    membership: null as Membership | null,
  };

  /** A trial that ended early passes the tallies of its rounds. They count in totals, and its final state in no mean. */
  add(end: CacheTrialEnd, earlyRounds: readonly Tally[] | null): void {
    const { ledger, leftover, state, trace } = end;
    const trial = this.trials;
    this.count(end);
    this.unreached += end.unreached ?? 0;
    this.steps ??= end.steps ?? null;
    if (end.conduct) this.conduct = sumCounts([end.conduct, ...(this.conduct ? [this.conduct] : [])]);
    for (const tally of [leftover, ...(earlyRounds ?? [])])
      addCounts(this.leftover, { ...tally, ...noSamples() });
    for (const step of trace) this.trace.push({ trial, ...step });
    this.hasBytes &&= Object.hasOwn(ledger, "bytes");
    if (state === null) return;
    this.overlay ??= state.overlay;
    const { itemsAlive, copies, membership } = state;
    if (earlyRounds !== null) return;
    this.itemsAlive.push(itemsAlive);
    addCounts(this.totals, { copies, membership });
  }

  get meanState(): MeanState {
    const [{ copies, membership }, states] = [this.totals, this.itemsAlive.length];
    const mean = (total: number): number => total / states;
    return {
      itemsAlive: ratio(sum(this.itemsAlive), states),
      copies: copies.map(mean),
      membership: membership && {
        inDegree: membership.inDegree.map(mean),
        deadLinks: mean(membership.deadLinks),
        components: mean(membership.components),
      },
    };
  }
}
