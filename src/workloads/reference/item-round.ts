// One round of all the trials of a reference, and the forecast that it gives.
import { addCounts, addInto, copyOf, joined, ratio, sum, zeros } from "../../base/totals.js";
import type { ItemRound } from "../../collector/census.js";
import { meanItemCounts, type ItemCounts } from "../../collector/item-counts.js";
import { heldByInitiator, pInxOf, pooledPairs, rowTotal, transitionsOf } from "../../collector/tally.js";
import type { ModelledExperiment } from "../../model/experiment.js";
import type { RoundForecast } from "../../model/forecaster.js";
import { readBack } from "../../model/formulas/read-back.js";
import { measuredLoss } from "../../model/loss.js";
import { countedTable } from "../../model/table.js";
import { PooledRound } from "../../verdict/pooled-round.js";
import { GROUPS } from "./trials.js";

/** The copies of so many items, from the first trials, stand for the histogram of all. */
const KEPT_COPIES = 2048;

const NO_COUNTS: ItemCounts = {
  alive: 0,
  sd: 0,
  turnover: 0,
  shift: 0,
  reach: 0,
  unevenness: { items: null, nodes: null },
};

interface Group {
  readonly pairs: number[];
  readonly halfPairs: number[];
  counts: ItemCounts | null;
}

const minus = (whole: readonly number[], part: readonly number[]): number[] =>
  whole.map((count, cell) => count - part[cell]);

export class ReferenceRound {
  readonly pooled = new PooledRound();
  /** Those that the nodes sent in it. */
  bytes = 0;
  private readonly groups: Group[] = [];
  private readonly copies: Int32Array[] = [];

  /** `copies` are those of each ordinary item. */
  add(trial: number, round: ItemRound, copies: Int32Array): void {
    this.pooled.add(trial, round);
    if (trial * copies.length < KEPT_COPIES) this.copies.push(copies);
    const { tally, items } = round;
    const group = (this.groups[trial % GROUPS] ??= { pairs: zeros(16), halfPairs: zeros(16), counts: null });
    addInto(group.pairs, pooledPairs(tally));
    addInto(group.halfPairs, tally.halfPairs);
    if (items !== null) group.counts = group.counts === null ? copyOf(items) : addCounts(group.counts, items);
  }

  /** What this round had no exchange to show stands as it was `before`. */
  forecast(
    { scenario, protocol, knowsMessageSizes }: ModelledExperiment,
    before: Pick<RoundForecast, "table" | "pInx">,
  ): RoundForecast {
    const { tally, trials, items, stream, copiesByAge } = this.pooled;
    const pairs = pooledPairs(tally);
    const table = countedTable(pairs, before.table);
    const { request, reply } = measuredLoss(tally);
    const shareOf = (count: number): number => ratio(count, sum(pairs)) ?? 0;
    const trialsPerSchedule = trials / this.groups.length;
    const turns = tally.turns.taken + tally.turns.passed;
    return {
      loss: { request: request ?? 1, reply: reply ?? 0 },
      lateShare: ratio(tally.late, tally.started) ?? 0,
      turns,
      bytesPerTurn: knowsMessageSizes ? ratio(this.bytes, turns) : null,
      table,
      halfTables: [countedTable(tally.halfPairs, table), countedTable(minus(pairs, tally.halfPairs), table)],
      // In a small cache, a rare item does not meet the same odds as the others.
      isUniform: false,
      schedules: this.groups.map(({ pairs: own, halfPairs, counts }) => ({
        pairs: own,
        halves: [halfPairs, minus(own, halfPairs)],
        counts: meanItemCounts(counts ?? NO_COUNTS, trialsPerSchedule),
      })),
      trialsPerSchedule,
      density: shareOf(heldByInitiator(pairs)),
      partnerDensity: shareOf(rowTotal(pairs, 0b01) + rowTotal(pairs, 0b11)),
      pInx: pInxOf(pairs) ?? before.pInx,
      ...readBack(protocol, transitionsOf(tally.samples.completed?.pairs ?? zeros(16))),
      pDropByAge: null,
      copiesByAge:
        copiesByAge.length === 0 ? null : copiesByAge.map((all) => all / (scenario.nodes * trials)),
      items:
        items === null || protocol.stamps === "round"
          ? null
          : {
              counts: meanItemCounts(items.counts, items.trials),
              copies: joined(this.copies),
              runs: trials * this.copies[0].length,
            },
      stream,
    };
  }
}
