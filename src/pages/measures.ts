// The figures of a run that a sweep or a comparison sets beside those of other runs.
import { studentCritical } from "../base/statistics/intervals.js";
import { decimal, grouped } from "../base/words.js";
import type { Curve } from "../collector/trajectories.js";
import type { CommonScenario } from "../scenario/scenario.js";
import type { Verdict } from "../verdict/decide.js";
import { CURVES } from "./charts/comparison.js";
import type { Figure } from "./charts/figure.js";

/** Figures by their names. Which of them a point has depends on its workload. */
export type Measures = Readonly<Partial<Record<string, number | null>>>;

/** The figures of one run that a sweep compares. */
export interface PointMeasures {
  readonly observed: Measures;
  readonly predicted: Measures;
  /** The second opinion, if the run has one. */
  readonly stepwise: { readonly verdict: Verdict; readonly predicted: Measures } | null;
}

/** How one of a workload's measures is shown. */
export interface MeasureLook {
  readonly measure: string;
  /** Its chart in a sweep's report. */
  readonly chart: Pick<Figure, "name" | "title" | "caption" | "y">;
  /** Its column in a sweep's table, with the decimals. */
  readonly swept?: readonly [title: string, places: number];
  /** Its column in a comparison. The terminal has room for the main ones only. */
  readonly compared?: {
    readonly title: string;
    readonly cell: (value: number | null) => string;
    readonly isMain?: true;
  };
}

export const plainChart = (name: string, title: string, caption: string): MeasureLook["chart"] => ({
  ...{ name, title, caption },
  y: { label: title, include: [0] },
});

export const COVERAGE_LOOKS: readonly MeasureLook[] = [
  {
    measure: "coverageMean",
    chart: {
      name: "coverage",
      title: "Coverage in the last round",
      caption: "The mean over the tracers; in cache gossip, over those that survive.",
      y: CURVES.coverage.axis,
    },
    compared: { title: "Nodes reached", cell: (nodes) => decimal(nodes, 1), isMain: true },
  },
  {
    measure: "roundsToHalfCoverage",
    chart: {
      name: "half-coverage",
      title: "Rounds to 50% coverage",
      caption:
        "Until the survivors' mean coverage reaches half of the nodes. No mark: not within the run, or no tracer survived.",
      y: { label: "Rounds", include: [0], whole: true },
    },
    compared: { title: "Rounds to 50%", cell: grouped },
  },
];

export function roundsToCover(coverage: Curve, nodes: number): number | null {
  const round = coverage.mean.findIndex((covered) => covered >= nodes);
  return round < 0 ? null : round;
}

export const lastOf = (curve: Curve, moment: keyof Curve): number | null => curve[moment].at(-1) ?? null;

/** The ends of an interval, as two more measures. */
export const ranged = (name: string, interval: readonly (number | null)[] | null): Measures => ({
  [`${name}Low`]: interval?.[0] ?? null,
  [`${name}High`]: interval?.[1] ?? null,
});

/** The two ends of the interval of a mean curve over `count` independent tracers, by round. */
export function bandOf({ mean, sd }: Curve, count: number, confidence: number): [Curve, Curve] | null {
  if (count < 2 || sd.length === 0) return null;
  const critical = studentCritical(confidence, count - 1) / Math.sqrt(count);
  const edge = (side: number): Curve => ({
    mean: mean.map((value, round) => Math.max(0, value + side * critical * sd[round])),
    sd,
  });
  return [edge(-1), edge(1)];
}

export function coverageIntervals(
  coverage: Curve,
  count: number,
  { nodes, confidence }: CommonScenario,
): Measures {
  const band = bandOf(coverage, count, confidence);
  return {
    ...ranged("coverageMean", band?.map((edge) => Math.min(nodes, edge.mean[edge.mean.length - 1])) ?? null),
    ...ranged("roundsToHalfCoverage", band?.map((edge) => roundsToCover(edge, nodes / 2)).reverse() ?? null),
  };
}

type ByRound = readonly (number | null)[];

/** One quantity of one run, by round. */
export interface RunSeries {
  /** A protocol's own measure is `measure_NAME`. */
  readonly quantity: string;
  readonly source: "observed" | "predicted";
  readonly mean: ByRound;
  readonly sd?: ByRound;
  readonly firstRound?: number;
}
