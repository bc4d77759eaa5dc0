import { decimal } from "../../../base/words.js";
import type { Curve } from "../../../collector/trajectories.js";
import {
  COVERAGE_LOOKS,
  coverageIntervals,
  lastOf,
  plainChart,
  ranged,
  roundsToCover,
} from "../../../pages/measures.js";
import type { MeasureLook, Measures, PointMeasures, RunSeries } from "../../../pages/measures.js";
import type { Cell } from "../../../results/tables.js";
import { BUILT_IN_MESSAGES } from "../protocols/list.js";
import type { MessageResult } from "../results/result.js";

export function messageMeasures(
  { observed, predicted, scenario, trials }: MessageResult,
  added: Measures = {},
): PointMeasures {
  const ofCoverage = (coverage: Curve): Measures => ({
    coverageMean: lastOf(coverage, "mean"),
    coverageSd: lastOf(coverage, "sd"),
    roundsToHalfCoverage: roundsToCover(coverage, scenario.nodes / 2),
  });
  const own = Object.entries(observed.measures).flatMap(([name, { mean, sd }]) => [
    [`measure_${name}_mean`, mean.at(-1)] as const,
    [`measure_${name}_sd`, sd.at(-1)] as const,
  ]);
  const { tracers, residue, messagesPerNode, coverage, inserted } = observed;
  const independent = BUILT_IN_MESSAGES.get(scenario.protocol)?.tracersTravelApart ? tracers : trials;
  const intervals = coverageIntervals(coverage, independent, scenario);
  const ofResidue = [intervals.coverageMeanHigh, intervals.coverageMeanLow].map((reached) =>
    typeof reached === "number" && inserted.length === 0 ? 1 - reached / scenario.nodes : null,
  );
  return {
    observed: {
      ...(residue !== null && { tracers, residue, ...ofCoverage(coverage) }),
      messagesPerNode,
      ...added,
      ...Object.fromEntries(own),
      ...(residue !== null && { ...intervals, ...ranged("residue", ofResidue) }),
    },
    predicted: predicted?.coverage ? ofCoverage(predicted.coverage) : {},
    stepwise: null,
  };
}

/** The columns of series.csv. Those that the run has nothing for are left out. */
export function messageColumns({ observed, predicted }: MessageResult): Record<string, readonly Cell[]> {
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
  return Object.fromEntries(columns.filter(([, values]) => values.length > 0));
}

export const MESSAGE_LOOKS: readonly MeasureLook[] = [
  ...COVERAGE_LOOKS,
  {
    measure: "residue",
    chart: plainChart(
      "residue",
      "Residue",
      "The share of the nodes that never learnt a tracer, over all tracers.",
    ),
    swept: ["Residue", 4],
    compared: { title: "Residue", cell: (share) => decimal(share, 4) },
  },
  {
    measure: "messagesPerNode",
    chart: plainChart("messages", "Messages for each node", "Over the whole run, before any fault."),
    swept: ["Messages a node", 2],
  },
];

export function messageSeries({ observed, predicted }: MessageResult): RunSeries[] {
  const source = "observed";
  const measures = Object.entries(observed.measures);
  return [
    { quantity: "coverage", source, ...observed.coverage },
    { quantity: "coverage", source: "predicted", mean: [], ...predicted?.coverage },
    { quantity: "messages_per_node", source, mean: observed.messagesByRound },
    ...measures.map(([name, { mean, sd }]): RunSeries => ({ quantity: `measure_${name}`, source, mean, sd })),
  ];
}
