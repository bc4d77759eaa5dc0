// What series.csv, a sweep and a comparison have of a message protocol. Users' programs rely on the order of the columns.
import { keysOf, recordOf } from "../../../base/records.js";
import { decimal } from "../../../base/words.js";
import type { Bases } from "../../../collector/basis.js";
import type { Curve } from "../../../collector/trajectories.js";
import type { ItemSide } from "../../../model/predicted.js";
import {
  ITEM_DISPLAYS,
  itemColumns,
  itemIntervals,
  itemSeries,
  SPREAD_MEASURES,
} from "../../../pages/items/measures.js";
import { itemsOf, type ItemResult } from "../../../pages/items/result.js";
import {
  coverageIntervals,
  lastOf,
  latencyMeasures,
  measureBases,
  plainChart,
  pooledMeasure,
  ranged,
  roundsToCover,
  widened,
} from "../../../pages/measures.js";
import type { MeasureDisplay, Measures, PointMeasures, RunSeries } from "../../../pages/measures.js";
import type { Columns, MeasurementView } from "../../../pages/view.js";
import type { Cell } from "../../../results/tables.js";
import { BUILT_IN_MESSAGES } from "../protocols/list.js";
import type { MessageResult } from "../result.js";

/** A protocol's own measures and events. The events of pooled trials are given for one trial, beside their total. */
function ownMeasures({ observed, intervals, trials }: MessageResult): Measures {
  const measures = Object.entries(observed.measures).map(([name, { mean, sd, reporting }]) => ({
    ...pooledMeasure(`measure_${name}_mean`, mean.at(-1), intervals[`observed.measures.${name}.mean`]),
    [`measure_${name}_sd`]: sd.at(-1),
    [`measure_${name}_reporting`]: reporting?.at(-1),
  }));
  const events = Object.entries(observed.events).map(([name, event]) => {
    const { count, aboutRunning, aboutReachable, unattributed, afterCrashMs, firstAfterCrash } = event;
    const measure = (end: string, field: string, value?: number | null, per?: number): Measures =>
      pooledMeasure(`event_${name}_${end}`, value, intervals[`observed.events.${name}.${field}`], per);
    return {
      [`event_${name}_count`]: count,
      ...measure("per_trial", "count", count, trials),
      ...measure("about_running_per_trial", "aboutRunning", aboutRunning, trials),
      ...measure("first_after_crash_ms", "firstAfterCrash.meanMs", firstAfterCrash?.meanMs),
      ...measure("after_crash_median_ms", "afterCrashMs.median", afterCrashMs?.median),
      ...measure("after_crash_p95_ms", "afterCrashMs.p95", afterCrashMs?.p95),
      ...measure("about_reachable_per_trial", "aboutReachable", aboutReachable, trials),
      ...measure("unattributed_per_trial", "unattributed", unattributed, trials),
      [`event_${name}_crashes_noticed`]: event.crashesNoticed,
      [`event_${name}_nodes_noticing`]: event.nodesNoticing,
    };
  });
  return Object.fromEntries([...measures, ...events].flatMap((each) => Object.entries(each)));
}

function messageBases(result: MessageResult): Bases {
  const { measures, events } = result.observed;
  const fields: Record<string, string[]> = { residue: ["residue"], reliability: ["reliability"] };
  for (const name of Object.keys(measures)) fields[`measure_${name}_mean`] = ["measures", name, "mean"];
  for (const name of Object.keys(events)) {
    fields[`event_${name}_about_running_per_trial`] = ["events", name, "aboutRunning"];
    fields[`event_${name}_first_after_crash_ms`] = ["events", name, "firstAfterCrash", "meanMs"];
    fields[`event_${name}_after_crash_median_ms`] = ["events", name, "afterCrashMs"];
  }
  return measureBases(result, fields);
}

function tracerMeasures({ observed, predicted, scenario, trials, intervals }: MessageResult): PointMeasures {
  const ofCoverage = (coverage: Curve): Measures => ({
    coverageMean: lastOf(coverage, "mean"),
    coverageSd: lastOf(coverage, "sd"),
    roundsToHalfCoverage: roundsToCover(coverage, scenario.nodes / 2),
  });
  const { tracers, residue, coverage, inserted } = observed;
  const independent = BUILT_IN_MESSAGES.get(scenario.protocol)?.tracersTravelApart ? tracers : trials;
  const ofTracers = coverageIntervals(coverage, independent, scenario);
  // The residue covers the inserted tracers too, and the coverage does not.
  const isOwnOnly = inserted.length === 0;
  const ofTrials = intervals["observed.residue"];
  const reached = widened(
    ofTracers,
    "coverageMean",
    isOwnOnly ? ofTrials?.map((share) => (1 - share) * scenario.nodes) : [],
  );
  const unreached = [reached.coverageMeanHigh, reached.coverageMeanLow].map((nodes) =>
    typeof nodes === "number" ? 1 - nodes / scenario.nodes : null,
  );
  const ranges = {
    ...ofTracers,
    ...reached,
    ...ranged("residue", isOwnOnly ? unreached : (ofTrials ?? null)),
  };
  return {
    observed: residue === null ? {} : { tracers, residue, ...ofCoverage(coverage), ...ranges },
    predicted: {
      ...(predicted?.coverage && ofCoverage(predicted.coverage)),
      ...(typeof predicted?.residue === "number" && { residue: predicted.residue }),
    },
    stepwise: null,
  };
}

function heldItemMeasures(result: ItemResult): PointMeasures {
  const { observed, predicted, stepwise, scenario } = result;
  const measuresOf = (side: ItemSide): Measures =>
    recordOf(keysOf(SPREAD_MEASURES), (name) => SPREAD_MEASURES[name](side, scenario.nodes));
  return {
    observed: { ...measuresOf(observed), itemsAlive: observed.itemsAlive, ...itemIntervals(result) },
    predicted: predicted === null ? {} : measuresOf(predicted),
    stepwise: stepwise && { verdict: stepwise.verdict, predicted: measuresOf(stepwise.predicted) },
  };
}

function messageMeasures(result: MessageResult): PointMeasures {
  const items = itemsOf(result);
  const { observed, ...models } = items === null ? tracerMeasures(result) : heldItemMeasures(items);
  const traffic = pooledMeasure(
    "messagesPerNode",
    result.observed.messagesPerNode,
    result.intervals["observed.messagesPerNode"],
  );
  const { reliability } = result.observed;
  const ofRunning =
    reliability !== null &&
    pooledMeasure("reliability", reliability, result.intervals["observed.reliability"]);
  return {
    observed: {
      ...observed,
      ...traffic,
      ...latencyMeasures(result),
      ...ownMeasures(result),
      ...ofRunning,
    },
    bases: messageBases(result),
    ...models,
  };
}

/** The columns of series.csv. Those that the run has nothing for are left out. */
function messageColumns(result: MessageResult): Columns {
  const { observed, predicted } = result;
  const items = itemsOf(result);
  const spread = (
    prefix: string,
    lists: Readonly<Record<string, readonly Cell[]>> = {},
  ): [string, readonly Cell[]][] =>
    Object.entries(lists).map(([key, values]) => [
      `${prefix}_${key === "aboutRunning" ? "about_running" : key}`,
      values,
    ]);
  const own = {
    messages_per_node: observed.messagesByRound,
    nodes_up: observed.nodesUp,
    ...Object.fromEntries([
      ...spread("cache_size", observed.cacheSizes),
      ...Object.entries(observed.measures).flatMap(([name, moments]) => spread(`measure_${name}`, moments)),
      ...Object.entries(observed.eventsByRound).flatMap(([name, counts]) => spread(`event_${name}`, counts)),
    ]),
  };
  const curves = [
    ...spread("observed_coverage", observed.coverage),
    ...spread("predicted_coverage", predicted?.coverage),
  ];
  const columns =
    items === null ? [...curves, ...Object.entries(own)] : Object.entries(itemColumns(items, own));
  return Object.fromEntries(columns.filter(([, values]) => values.length > 0));
}

const MESSAGE_DISPLAYS: readonly MeasureDisplay[] = [
  ...ITEM_DISPLAYS,
  {
    measure: "reliability",
    chart: plainChart(
      "reliability",
      "Reliability",
      "The share of the nodes running at the end that have a tracer, over all tracers.",
    ),
    swept: ["Reliability", 4],
    compared: { title: "Reliability", cell: (share) => decimal(share, 4) },
  },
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

function messageSeries(result: MessageResult): RunSeries[] {
  const { observed, predicted } = result;
  const items = itemsOf(result);
  const source = "observed" as const;
  const curves: RunSeries[] =
    items === null
      ? [
          { quantity: "coverage", source, ...observed.coverage },
          { quantity: "coverage", source: "predicted", mean: [], ...predicted?.coverage },
        ]
      : [
          ...itemSeries(items.observed, source),
          ...(items.predicted ? itemSeries(items.predicted, "predicted") : []),
          ...(items.stepwise ? itemSeries(items.stepwise.predicted, "stepwise") : []),
        ];
  return [
    ...curves,
    { quantity: "messages_per_node", source, mean: observed.messagesByRound },
    { quantity: "cache_size", source, mean: [], ...observed.cacheSizes },
    ...Object.entries(observed.measures).map(([name, moments]) => ({
      quantity: `measure_${name}`,
      source,
      ...moments,
    })),
    ...Object.entries(observed.eventsByRound).map(([name, { count }]) => ({
      quantity: `event_${name}`,
      source,
      mean: count,
    })),
  ];
}

export const messageColumnsView: MeasurementView<MessageResult> = {
  columns: messageColumns,
  series: messageSeries,
  measures: messageMeasures,
  displays: MESSAGE_DISPLAYS,
};
