import { stringify } from "csv-stringify/sync";
import type { Adjacency } from "../topology/adjacency.js";
import { guardedId, OVERLAY_HEADER } from "../topology/files/guarded-ids.js";
import type { Topology } from "../topology/topology.js";
import type { MessageResult } from "../workloads/messages/results/result.js";
import type { CacheResult } from "./result.js";

export type Cell = string | number | null | undefined;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay as they are. */
export function csvOf(rows: readonly (readonly Cell[])[]): string {
  const asText = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);
  return stringify(rows as Cell[][], { cast: { string: asText } });
}

function csvByRound(rounds: number, columns: Record<string, readonly Cell[]>): string {
  const rowOf = (round: number): Cell[] => [round, ...Object.values(columns).map((values) => values[round])];
  return csvOf([
    ["round", ...Object.keys(columns)],
    ...Array.from({ length: rounds }, (_, round) => rowOf(round)),
  ]);
}

function stepwiseColumns({
  replication,
  coverage,
  pInxByRound,
  itemsByRound,
}: CacheResult["predicted"]): Record<string, readonly Cell[]> {
  return {
    stepwise_replication_mean: replication.mean,
    stepwise_replication_sd: replication.sd,
    stepwise_coverage_mean: coverage.mean,
    stepwise_coverage_sd: coverage.sd,
    stepwise_p_inx: pInxByRound,
    stepwise_items_alive: itemsByRound.alive,
    stepwise_copies_sd: itemsByRound.sd,
    stepwise_turnover: itemsByRound.turnover,
    stepwise_reach: itemsByRound.reach,
  };
}

/** One row for each round. P_inx, loss and item counts are those of the round that starts there; an empty cell has no value. */
export function seriesCsv({ observed, predicted, stepwise }: CacheResult): string {
  const columns: Record<string, readonly Cell[]> = {
    observed_replication_mean: observed.replication.mean,
    observed_replication_sd: observed.replication.sd,
    predicted_replication_mean: predicted.replication.mean,
    predicted_replication_sd: predicted.replication.sd,
    observed_coverage_mean: observed.coverage.mean,
    observed_coverage_sd: observed.coverage.sd,
    predicted_coverage_mean: predicted.coverage.mean,
    predicted_coverage_sd: predicted.coverage.sd,
    observed_p_inx: observed.pInxByRound,
    predicted_p_inx: predicted.pInxByRound,
    model_request_loss: predicted.lossByRound.request,
    model_reply_loss: predicted.lossByRound.reply,
    nodes_up: observed.nodesUp,
    dead_links: observed.membership?.deadLinksByRound ?? [],
    observed_items_alive: observed.itemsByRound.alive,
    predicted_items_alive: predicted.itemsByRound.alive,
    observed_copies_sd: observed.itemsByRound.sd,
    predicted_copies_sd: predicted.itemsByRound.sd,
    observed_turnover: observed.itemsByRound.turnover,
    predicted_turnover: predicted.itemsByRound.turnover,
    observed_reach: observed.itemsByRound.reach,
    predicted_reach: predicted.itemsByRound.reach,
    ...(stepwise && stepwiseColumns(stepwise.predicted)),
  };
  return csvByRound(observed.nodesUp.length, columns);
}

/** The same for a message protocol. Columns that the run has nothing for are left out. */
export function messageSeriesCsv({ observed, predicted }: MessageResult): string {
  const measures = Object.entries(observed.measures).flatMap(([name, moments]) =>
    Object.entries(moments).map(([moment, values]) => [`measure_${name}_${moment}`, values] as const),
  );
  const columns = Object.entries<readonly Cell[]>({
    observed_coverage_mean: observed.coverage.mean,
    observed_coverage_sd: observed.coverage.sd,
    predicted_coverage_mean: predicted?.coverage?.mean ?? [],
    predicted_coverage_sd: predicted?.coverage?.sd ?? [],
    messages_per_node: observed.messagesByRound,
    nodes_up: observed.nodesUp,
    ...Object.fromEntries(measures),
  });
  return csvByRound(
    observed.nodesUp.length,
    Object.fromEntries(columns.filter(([, values]) => values.length > 0)),
  );
}

const NODES_PER_CHUNK = 1000;

/** The links in the final caches of the running nodes, in chunks, since there may be millions. */
export function* overlayCsv({ offsets, targets }: Adjacency, topology: Topology): Generator<string> {
  yield `${OVERLAY_HEADER}\n`;
  const names = Array.from({ length: topology.nodes }, (_, node) =>
    stringify([[guardedId(topology.idOf(node))]]).slice(0, -1),
  );
  for (let first = 0; first < topology.nodes; first += NODES_PER_CHUNK) {
    const lines: string[] = [];
    for (let node = first; node < Math.min(first + NODES_PER_CHUNK, topology.nodes); node++) {
      for (const target of targets.subarray(offsets[node], offsets[node + 1]))
        lines.push(`${names[node]},${names[target]}\n`);
    }
    yield lines.join("");
  }
}
