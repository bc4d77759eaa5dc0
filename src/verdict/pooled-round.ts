import { addCounts, addInto, joined, sumCounts } from "../base/totals.js";
import type { ItemRound } from "../collector/census.js";
import type { ItemCounts } from "../collector/item-counts.js";
import { addAgeSums, noAgeSums, type AgeSums } from "../collector/stream.js";
import { newTally, pooledPairs, type Violation } from "../collector/tally.js";
import type { RunCounts } from "../model/paper/spread-runs.js";
import { MOST_BATCHES } from "./comparison.js";

/** One round of all the trials of a run. */
export class PooledRound {
  /** The trials that ran all their rounds. */
  trials = 0;
  items: { counts: ItemCounts; trials: number } | null = null;
  readonly tally = newTally();
  readonly pairsByGroup: number[][] = [];
  stream: AgeSums | null = null;
  violation: Violation | null = null;
  up = 0;
  deadLinks = 0;
  readonly copiesByAge: number[] = [];
  private tracersPerTrial = 0;
  private replication: Int32Array = new Int32Array(0);
  private coverage: Int32Array = new Int32Array(0);

  /**
   * Of a trial that ended early, only the tracers and conservation count. The rest would over-weight the first rounds, and so
   * make every mean over the run depend on the number of tracers.
   */
  add(trial: number, { tally, census, items, stream, violation }: ItemRound, endedEarly = false): this {
    if (trial === 0) this.tracersPerTrial = census.replication.length;
    this.makeRoom((trial + 1) * this.tracersPerTrial);
    this.replication.set(census.replication, trial * this.tracersPerTrial);
    this.coverage.set(census.coverage, trial * this.tracersPerTrial);
    this.violation ??= violation ?? null;
    if (endedEarly) {
      addCounts(this.tally.tracers, tally.tracers);
      addCounts(this.tally.conserved, tally.conserved);
      return this;
    }
    addCounts(this.tally, tally);
    addInto((this.pairsByGroup[this.trials++ % MOST_BATCHES] ??= []), pooledPairs(tally));
    this.up += census.up;
    this.deadLinks += census.deadLinks;
    addInto(this.copiesByAge, census.copiesByAge);
    if (stream !== undefined) addAgeSums((this.stream ??= noAgeSums()), stream);
    if (items !== null)
      this.items = sumCounts([{ counts: items, trials: 1 }, ...(this.items === null ? [] : [this.items])]);
    return this;
  }

  /** The counts of `size` tracers from `first` on, in each of the first `trials` trials. */
  counts(first: number, size: number, trials: number): RunCounts {
    const pick = (values: Int32Array): Int32Array =>
      new Int32Array(trials * size).map(
        (_, run) => values[Math.floor(run / size) * this.tracersPerTrial + first + (run % size)] ?? 0,
      );
    return { replication: pick(this.replication), coverage: pick(this.coverage) };
  }

  private makeRoom(length: number): void {
    if (length <= this.replication.length) return;
    const room = new Int32Array(Math.max(length, 2 * this.replication.length) - this.replication.length);
    this.replication = joined([this.replication, room]);
    this.coverage = joined([this.coverage, room]);
  }
}
