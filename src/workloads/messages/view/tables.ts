import { capitalised, decimal, grouped, significant } from "../../../base/words.js";
import { columns, section, table } from "../../../pages/blocks.js";
import type { Content } from "../../../pages/charts/markup.js";
import { assumptionList, checksTable } from "../../../pages/verdict-blocks.js";
import type { MessageResult } from "../results/result.js";

/** The run's main figures, for the terminal and the pages alike. */
export function outcomeRows({ observed, broadcast, ticks }: MessageResult): [title: string, value: string][] {
  const { residue, messagesPerNode } = observed;
  const latency = broadcast?.stableLatencyMs;
  const rows: ([string, string] | false)[] = [
    ...(broadcast === undefined || latency === undefined
      ? []
      : ([
          ["operations (broadcasts and reads)", grouped(broadcast.operations)],
          ["values acknowledged", grouped(broadcast.acknowledged)],
          broadcast.lost !== null && ["values lost", grouped(broadcast.lost)],
          ["messages for each operation", decimal(broadcast.messagesPerOperation, 2)],
          latency.max !== null && [
            "stable latency in ms: median / p95 / max",
            [latency.median, latency.p95, latency.max].map(grouped).join(" / "),
          ],
        ] satisfies ([string, string] | false)[])),
    residue !== null && ["residue (share of nodes that never learnt a tracer)", significant(residue)],
    ["messages for each node", significant(messagesPerNode)],
    ticks.missed > 0 && ["ticks missed", grouped(ticks.missed)],
  ];
  return rows.filter((row) => row !== false);
}

/** Each measure in the first round and in the last. */
export function measureRows({ observed }: MessageResult): string[][] {
  const rounds = [...new Set([0, observed.nodesUp.length - 1])];
  return Object.entries(observed.measures).flatMap(([name, { mean, sd, min, max }]) =>
    rounds.map((round) => [
      `${name}, round ${round}`,
      ...[mean, sd, min, max].map((values) => significant(values[round])),
    ]),
  );
}

export function comparisonRows({ comparison }: MessageResult): string[][] {
  return comparison.map(({ title, observed, predicted }) => [
    title,
    significant(observed),
    significant(predicted),
  ]);
}

export function outcomeSection(result: MessageResult): Content {
  const measures = measureRows(result);
  return section(
    "Figures",
    columns(
      table(
        ["", "Value"],
        outcomeRows(result).map(([title, value]) => [capitalised(title), value]),
      ),
      measures.length > 0 && table(["Measure", "Mean", "SD", "Least", "Greatest"], measures),
    ),
  );
}

/** Empty with no model, and for programs, whose verdict says all. */
export function theorySections(result: MessageResult): Content {
  if (result.predicted === null) return false;
  const compared = comparisonRows(result).map(([title, ...values]) => [capitalised(title), ...values]);
  return [
    section(
      "Checks",
      checksTable(result),
      compared.length > 0 && columns(table(["", "Observed", "Predicted"], compared)),
    ),
    section("Broken assumptions", assumptionList(result)),
  ];
}
