import type { AnyResult } from "../results/run-results.js";
import { isMessageResult } from "../workloads/messages/results/series.js";
import { ROUND_AXIS } from "./charts/comparison.js";
import {
  indexedPoints,
  type Axis,
  type Figure,
  type Point,
  type Series,
  type Tone,
} from "./charts/figure.js";
import { thinned } from "./charts/marks.js";

export const LINE_TONES: readonly Tone[] = ["observed", "gold", "green", "purple", "sky", "neutral"];

type ByRound = readonly (number | null)[];

/** One quantity of one run, by round. */
export interface RunSeries {
  /** `measure_NAME` for a message protocol's own. */
  readonly quantity: string;
  readonly source: "observed" | "predicted";
  readonly firstRound: number;
  readonly mean: ByRound;
  readonly sd: ByRound;
}

/** All that a result has by round. */
export function seriesOfResult(result: AnyResult): RunSeries[] {
  const one = (
    quantity: string,
    source: RunSeries["source"],
    mean: ByRound = [],
    sd: ByRound = [],
    firstRound = 0,
  ): RunSeries[] => (mean.length === 0 ? [] : [{ quantity, source, firstRound, mean, sd }]);
  const up = one("nodes_up", "observed", result.observed.nodesUp);
  if (isMessageResult(result)) {
    const { observed, predicted } = result;
    return [
      ...one("coverage", "observed", observed.coverage.mean, observed.coverage.sd),
      ...one("coverage", "predicted", predicted?.coverage?.mean, predicted?.coverage?.sd),
      ...one("messages_per_node", "observed", observed.messagesByRound),
      ...Object.entries(observed.measures).flatMap(([name, { mean, sd }]) =>
        one(`measure_${name}`, "observed", mean, sd),
      ),
      ...up,
    ];
  }
  const sides = (["observed", "predicted"] as const).flatMap((source) => {
    const { coverage, replication, itemsByRound, pInxByRound } = result[source];
    return [
      ...one("coverage", source, coverage.mean, coverage.sd),
      ...one("replication", source, replication.mean, replication.sd),
      ...one("items_alive", source, itemsByRound.alive, [], 1),
      ...one("p_inx", source, pInxByRound),
    ];
  });
  return [...sides, ...up];
}

/** What a figure needs of a run. A sweep keeps it for many, so long series are thinned. */
export type RunCurves = readonly (Pick<RunSeries, "quantity" | "source"> & {
  readonly points: readonly Point[];
})[];

export function curvesOf(result: AnyResult): RunCurves {
  const { nodes } = result.scenario;
  return seriesOfResult(result)
    .filter(({ quantity, mean }) => quantity !== "nodes_up" || mean.some((up) => up !== nodes))
    .map(({ quantity, source, firstRound, mean }) => {
      const values = quantity === "coverage" ? mean.map((reached) => reached && reached / nodes) : mean;
      return { quantity, source, points: thinned(indexedPoints(values, firstRound)) };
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
  nodes_up: ["Running nodes", "Of the runs in which any was down.", { label: "Nodes", include: [0] }],
};

export interface LabelledCurves {
  readonly label: string;
  readonly curves: RunCurves;
}

function overlay(runs: readonly LabelledCurves[], suffix: string): Figure[] {
  const present = new Set(
    runs.flatMap(({ curves }) =>
      curves.flatMap(({ quantity, source }) => (source === "observed" ? quantity : [])),
    ),
  );
  const own = [...present].filter((quantity) => !Object.hasOwn(LOOKS, quantity));
  return [...Object.keys(LOOKS).filter((quantity) => present.has(quantity)), ...own].map((quantity) => {
    const name = quantity.replace(/^measure_/, "");
    const [title, caption, y] = own.includes(quantity)
      ? [name, "The mean over the running nodes.", { label: name }]
      : LOOKS[quantity];
    const series = runs.flatMap(({ label, curves }, run) =>
      curves
        .filter((curve) => curve.quantity === quantity)
        .map(({ source, points }, index): Series => ({
          tone: LINE_TONES[run],
          points,
          mark: source === "observed" ? "line" : "dashed",
          ...(index === 0 && { label }),
        })),
    );
    const dashes = series.some(({ mark }) => mark === "dashed") ? " Dashes are predicted." : "";
    // A figure's name becomes a file's, so it never has a user's words.
    const file = own.includes(quantity)
      ? `measure-${own.indexOf(quantity) + 1}`
      : quantity.replaceAll("_", "-");
    return { name: `${file}-by-round${suffix}`, title, caption: caption + dashes, x: ROUND_AXIS, y, series };
  });
}

/** A figure for each quantity, with a line for each run. More runs than there are colours get further sets of figures. */
export function overlayFigures(runs: readonly LabelledCurves[]): Figure[] {
  const sets = Math.ceil(runs.length / LINE_TONES.length);
  const size = Math.ceil(runs.length / sets);
  return Array.from({ length: sets }, (_, set) =>
    overlay(runs.slice(set * size, (set + 1) * size), sets === 1 ? "" : `-${set + 1}`),
  ).flat();
}
