import { listed } from "../base/words.js";
import type { CommonResult } from "../results/result.js";
import { MODEL_MARKS, modelLegend, ROUND_AXIS } from "./charts/comparison.js";
import { figureNames, hasValues, rangedPoints } from "./charts/figure.js";
import type { Axis, Figure, Point, Series, Tone } from "./charts/figure.js";
import { thinned } from "./charts/marks.js";
import type { RunSeries } from "./measures.js";
import type { WorkloadView } from "./view.js";

export const LINE_TONES: readonly Tone[] = ["observed", "gold", "green", "purple", "sky", "neutral"];

/** All that a result has by round. */
export function seriesOfResult(result: CommonResult, view: WorkloadView): RunSeries[] {
  const up: RunSeries = { quantity: "nodes_up", source: "observed", mean: result.observed.nodesUp };
  return [...view.measurements.flatMap((each) => each.series?.(result) ?? []), up].filter(
    ({ mean }) => mean.length > 0,
  );
}

/** What a figure needs of a run. A sweep keeps it for many, so long series are thinned. */
export type RunCurves = readonly (Pick<RunSeries, "quantity" | "source"> & {
  readonly points: readonly Point[];
  /** It is drawn beside other runs, but earns no figure by itself. */
  readonly isDull: boolean;
})[];

export function curvesOf(result: CommonResult, view: WorkloadView): RunCurves {
  const { nodes } = result.scenario;
  return seriesOfResult(result, view).map(({ quantity, source, mean, low = [], high = [] }) => {
    const values = quantity === "coverage" ? mean.map((reached) => reached && reached / nodes) : mean;
    const isDull = quantity === "nodes_up" && mean.every((up) => up === nodes);
    return { quantity, source, isDull, points: thinned(rangedPoints(values, low, high)) };
  });
}

const OF_TRACERS = "The mean over the tracers of round 0; in cache gossip, over those that survive.";
const LOOKS: Record<string, [title: string, caption: string, y: Axis]> = {
  coverage: ["Coverage", OF_TRACERS, { label: "Share of the nodes reached", include: [0, 1], percent: true }],
  replication: [
    "Replication",
    "The mean over the tracers that survive.",
    { label: "Nodes that hold a tracer", include: [0] },
  ],
  items_alive: ["Items alive", "Those with a copy at a running node.", { label: "Items", include: [0] }],
  p_inx: [
    "P_inx",
    "The chance that the contacted node holds an item that the initiator holds.",
    { label: "P_inx", include: [0] },
  ],
  messages_per_node: [
    "Messages",
    "Sent in each round, before any fault.",
    { label: "Messages for each node", include: [0] },
  ],
  cache_size: [
    "Cache size",
    "The items that a running node holds, on average.",
    { label: "Items", include: [0] },
  ],
  nodes_up: ["Running nodes", "At the start of each round.", { label: "Nodes", include: [0] }],
};

export interface LabelledCurves {
  readonly label: string;
  readonly curves: RunCurves;
}

/** Names the runs that have no observed line in a figure. */
export function leftOutNote(labels: readonly string[]): string[] {
  return labels.length === 0
    ? []
    : [`Not observed, and so left out: ${listed(labels.map((label) => `"${label}"`))}.`];
}

function overlay(runs: readonly LabelledCurves[], suffix: string, notes: readonly string[]): Figure[] {
  const observed = runs
    .flatMap(({ curves }) => curves)
    .filter(({ source, isDull }) => source === "observed" && !isDull);
  const present = new Set(observed.map(({ quantity }) => quantity));
  const own = [...present].filter((quantity) => !Object.hasOwn(LOOKS, quantity));
  const files = new Map(
    ["measure", "event"].flatMap((kind) => {
      const quantities = own.filter((quantity) => quantity.startsWith(kind));
      const names = figureNames(
        kind,
        quantities.map((quantity) => quantity.slice(kind.length + 1)),
      );
      return quantities.map((quantity, index) => [quantity, names[index]]);
    }),
  );
  return [...Object.keys(LOOKS).filter((quantity) => present.has(quantity)), ...own].map((quantity) => {
    const name = quantity.replace(/^(measure|event)_/, "");
    const ofOwn = quantity.startsWith("event_")
      ? "The events of a trial in each round."
      : "The mean over the running nodes.";
    const [title, caption, y] = own.includes(quantity) ? [name, ofOwn, { label: name }] : LOOKS[quantity];
    const byRun = runs.map(({ label, curves }, run) =>
      curves
        .filter((curve) => curve.quantity === quantity)
        .map(({ source, points }): Series => ({
          tone: LINE_TONES[run],
          points,
          mark: source === "observed" ? "line" : MODEL_MARKS[source],
        }))
        .filter(hasValues)
        .map((one, index) => (index === 0 ? { ...one, label } : one)),
    );
    const series = byRun.flat();
    const missing = runs.filter((_, run) => byRun[run].at(0)?.mark !== "line").map(({ label }) => label);
    const hasBands = series.some(({ points }) => points.some(({ low }) => low !== undefined));
    const told = [...(hasBands ? ["Bands are intervals across the trials."] : []), ...leftOutNote(missing)];
    const file = files.get(quantity) ?? quantity.replaceAll("_", "-");
    return {
      name: `${file}-by-round${suffix}`,
      title,
      caption: [caption, ...told].join(" "),
      notes: [...told, ...notes],
      legend: modelLegend(series),
      x: ROUND_AXIS,
      y,
      series,
    };
  });
}

/**
 * A figure for each quantity, with a line for each run. More runs than there are colours get further sets of figures.
 * `notes` go into each figure's file.
 */
export function overlayFigures(runs: readonly LabelledCurves[], notes: readonly string[]): Figure[] {
  const sets = Math.ceil(runs.length / LINE_TONES.length);
  const size = Math.ceil(runs.length / sets);
  return Array.from({ length: sets }, (_, set) => {
    const some = runs.slice(set * size, (set + 1) * size);
    if (sets === 1) return overlay(some, "", notes);
    const part = `Runs ${set * size + 1} to ${set * size + some.length} of ${runs.length}; the others have figures of their own.`;
    return overlay(some, `-${set + 1}`, [part, ...notes]).map((figure) => ({
      ...figure,
      caption: `${figure.caption} ${part}`,
    }));
  }).flat();
}
