// The figures of a run that a sweep or a comparison sets beside those of other runs.
import { keysOf } from "../base/records.js";
import { studentCritical } from "../base/statistics/intervals.js";
import { decimal, grouped, significant } from "../base/words.js";
import { basesInWords, basesOf, worthTelling, type Bases } from "../collector/basis.js";
import type { DurationSummary } from "../collector/durations.js";
import type { Curve } from "../collector/trajectories.js";
import type { CommonResult } from "../results/result.js";
import type { CommonScenario } from "../scenario/scenario.js";
import type { Verdict } from "../verdict/check-result.js";
import { CURVES } from "./charts/comparison.js";
import { figureNames, type Figure } from "./charts/figure.js";

/** Figures by their names. Which of them a point has depends on its workload. */
export type Measures = Readonly<Partial<Record<string, number | null>>>;

/** The figures of one run that a sweep compares. */
export interface PointMeasures {
  readonly observed: Measures;
  readonly predicted: Measures;
  /** By observed measure: what it is taken over, if that needs saying. */
  readonly bases?: Bases;
  /** The second opinion, if the run has one. */
  readonly stepwise: { readonly verdict: Verdict; readonly predicted: Measures } | null;
}

/** How one of a workload's measures is shown. */
export interface MeasureDisplay {
  readonly measure: string;
  /** Its chart in a sweep's report. */
  readonly chart: Pick<Figure, "name" | "title" | "caption" | "y">;
  /** Its column in a sweep's table, with the decimals. Without those it gets four digits, and its interval. */
  readonly swept?: readonly [title: string, places?: number];
  /** Its column in a comparison. The terminal has room for the main ones only. */
  readonly compared?: {
    readonly title: string;
    readonly cell: (value: number | null) => string;
    readonly isMain?: true;
  };
}

export const plainChart = (name: string, title: string, caption: string): MeasureDisplay["chart"] => ({
  ...{ name, title, caption },
  y: { label: title, include: [0] },
});

export const COVERAGE_DISPLAYS: readonly MeasureDisplay[] = [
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

/** What a sweep keeps of a figure that trials were pooled for: the field's value and its interval, divided by `per`. An open end is null. */
export function pooledMeasure(
  name: string,
  value: number | null | undefined,
  interval?: readonly number[],
  per = 1,
): Measures {
  return {
    [name]: typeof value === "number" ? value / per : null,
    ...ranged(name, interval?.map((end) => (Number.isFinite(end) ? end / per : null)) ?? null),
  };
}

/** The `bases` of a point. `fields` has the keys below `observed` of each measure that may need one. */
export function measureBases(
  { bases }: Pick<CommonResult, "bases">,
  fields: Record<string, readonly string[]> = {},
): Bases {
  const all = Object.entries({ latencyMedianMs: ["latencyMs"], ...fields });
  const told = all.map(
    ([measure, keys]) => [measure, worthTelling(basesOf(bases, ["observed", ...keys]))] as const,
  );
  return Object.fromEntries(told.filter(([, each]) => each.length > 0));
}

/** `1 of 2 crashes noticed`, or nothing. */
export const basisOfMeasure = (point: PointMeasures | null, measure: string): string =>
  basesInWords(basesOf(point?.bases ?? {}, [measure]));

/** A cell of a table of runs, with what its figure is taken over. */
export function withBasis(cell: string, point: PointMeasures | null, measure: string): string {
  const basis = basisOfMeasure(point, measure);
  return basis === "" ? cell : `${cell} [${basis}]`;
}

export function latencyMeasures({
  observed: { latencyMs },
  intervals,
  bases,
}: Pick<CommonResult, "intervals" | "bases"> & { observed: { latencyMs: DurationSummary } }): Measures {
  if (latencyMs === null) return {};
  const reached = basesOf(bases, ["observed", "latencyMs"]).find(({ kind }) => kind === "reached");
  return {
    latencyShareReached: reached && reached.seen / reached.of,
    ...pooledMeasure("latencyMedianMs", latencyMs.median, intervals["observed.latencyMs.median"]),
    ...pooledMeasure("latencyP95Ms", latencyMs.p95, intervals["observed.latencyMs.p95"]),
  };
}

export const LATENCY_DISPLAY: MeasureDisplay = {
  measure: "latencyMedianMs",
  chart: plainChart(
    "tracer-latency",
    "Latency in ms",
    "The median time from a tracer's birth to each other node's learning it.",
  ),
  swept: ["Latency, ms"],
  compared: { title: "Latency, ms", cell: significant, isMain: true },
};

/** What is shown of an event, by the end of its measure's name: the title's end, and the caption. */
const EVENT_DISPLAYS = {
  per_trial: ["events", "How often the nodes emitted it in a trial."],
  about_running_per_trial: [
    "about a running node",
    "How often in a trial it was about a node that was running then.",
  ],
  first_after_crash_ms: [
    "first, ms after a crash",
    "The mean time from a crash to the first such event about that node.",
  ],
  after_crash_median_ms: [
    "median ms after a crash",
    "From a crash to each node's first such event about that node.",
  ],
};
export const EVENT_MEASURE = new RegExp(
  `^event_(.*?)_(count|after_crash_p95_ms|crashes_noticed|nodes_noticing|unattributed_per_trial|about_reachable_per_trial|${keysOf(EVENT_DISPLAYS).join("|")})(?:Low|High)?$`,
  "s",
);

/** The displays of those of `measures` that a protocol has named itself. */
export function ownDisplays(measures: readonly string[]): MeasureDisplay[] {
  const display = (measure: string, name: string, title: string, caption: string): MeasureDisplay => ({
    ...{ measure, chart: plainChart(name, title, caption), swept: [title] },
    compared: { title, cell: significant, isMain: true },
  });
  const named = measures.flatMap((measure) => /^measure_(.*)_mean$/s.exec(measure)?.[1] ?? []);
  const events = [...new Set(measures.flatMap((measure) => EVENT_MEASURE.exec(measure)?.[1] ?? []))];
  const [measureFiles, eventFiles] = [figureNames("measure", named), figureNames("event", events)];
  return [
    ...named.map((name, index) =>
      display(
        `measure_${name}_mean`,
        measureFiles[index],
        name,
        "The mean over the running nodes, after the last round.",
      ),
    ),
    ...events.flatMap((name, index) =>
      Object.entries(EVENT_DISPLAYS).map(([end, [title, caption]]) =>
        display(
          `event_${name}_${end}`,
          `${eventFiles[index]}-${end.replaceAll("_", "-")}`,
          `${name}: ${title}`,
          caption,
        ),
      ),
    ),
  ].filter(({ measure }) => measures.includes(measure));
}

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

/**
 * The interval of `name` that covers both the one across tracers, in `ofTracers`, and the one across trials. The tracers
 * of a trial share its luck, and a few trials may all happen to agree.
 */
export function widened(ofTracers: Measures, name: string, ofTrials: readonly number[] = []): Measures {
  const ends = [ofTracers[`${name}Low`] ?? [], ofTracers[`${name}High`] ?? [], ofTrials].flat();
  return ranged(name, ends.length === 0 ? null : [Math.min(...ends), Math.max(...ends)]);
}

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
  /** A protocol's own measure is `measure_NAME`, and its event `event_NAME`. */
  readonly quantity: string;
  readonly source: "observed" | "predicted" | "stepwise";
  readonly mean: ByRound;
  readonly sd?: ByRound;
  /** The interval of the mean across the trials. */
  readonly low?: ByRound;
  readonly high?: ByRound;
}
