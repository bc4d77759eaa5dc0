// How measurements and workloads are shown. The dashboard bundles all views, so none may need Node.js.
import type { Death, MAP_STATES, NodeView } from "../engine/node-view.js";
import type { RunStatus } from "../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../results/result.js";
import type { Cell } from "../results/tables.js";
import type { CheckResult } from "../verdict/check-result.js";
import type { Section } from "./blocks.js";
import type { Figure } from "./charts/figure.js";
import type { Content } from "./charts/markup.js";
import type { MeasureDisplay, PointMeasures, RunSeries } from "./measures.js";
import { phaseSections } from "./phases.js";
import type { CheckDisplays, NextStep } from "./wording.js";

export const STEPS_FIGURE = "figures/steps.svg";

/** What the dashboard knows of a run. `tracer` is the one that the user has chosen. */
export interface Watched<Built = CommonResult, Round = CommonPoint> {
  readonly status: RunStatus;
  readonly history: readonly Round[];
  readonly changes: readonly RecordedChange[];
  readonly tracer: number;
  readonly result: Built | null;
}

/** The words for the states that a node can be in on the map. */
export type Legend = Partial<Record<keyof typeof MAP_STATES, string>>;

/** A value that is null has no sample. */
export type MetricSample = readonly [labels: Record<string, string>, value: number | null | undefined];

export type MetricFamily = [name: string, help: string, samples: MetricSample[]];

export const oneSample = (value: number): MetricSample[] => [[{}, value]];

export const samplesBy = (label: string, values: Record<string, number | null>): MetricSample[] =>
  Object.entries(values).map(([name, value]) => [{ [label]: name }, value]);

/** The tracers that a node has, for its card. */
export const tracersInWords = ({ tracers }: NodeView): string =>
  tracers.length === 0 ? "no tracer" : `tracer ${tracers.toSorted((a, b) => a - b).join(", ")}`;

export type DeathNotes = (
  deaths: readonly Death[],
  chosen: number | null,
  isAnyDown: boolean,
  idOf: (node: number) => string,
) => Content;

/** The columns of a CSV file, by heading. */
export type Columns = Record<string, readonly Cell[]>;

/** Where a measurement appears. It has only what it needs of these. */
export interface MeasurementView<
  Built extends CommonResult = CommonResult,
  Round extends CommonPoint = CommonPoint,
> {
  /** For the summary, `--verbose`, the report and the dashboard. */
  sections?(result: Built): Section[];
  /** The dashboard's figures, from the latest rounds. */
  liveFigures?(watched: Watched<Built, Round>): Figure[];
  /** For `gossiplab status`, and for Prometheus. */
  status?(status: RunStatus<Round>): Section[];
  metrics?(status: RunStatus<Round>): MetricFamily[];
  /** For series.csv. */
  columns?(result: Built): Columns;
  /** The curves and the figures that a sweep or a comparison has, and how it shows the figures. */
  series?(result: Built): RunSeries[];
  measures?(result: Built): Partial<PointMeasures>;
  readonly displays?: readonly MeasureDisplay[];
}

/** What a workload says of a run's own checks in a few lines. It knows nothing of `expect`. */
export interface Brief {
  /** Follows the verdict. The default is the result's explanation. */
  readonly sentence?: string;
  /** The explanation has that sentence too. */
  readonly isInExplanation?: boolean;
  /** What the reader must know, and what may wait if there is no room. The most important comes first in each. */
  readonly notes?: readonly string[];
  readonly minorNotes?: readonly string[];
  /** The checks to show, in order. The default is all. */
  readonly checks?: readonly CheckResult[];
  /** The default is the remedy of an open check. */
  readonly next?: NextStep | null;
  /** The model is told of an overload's losses, so the verdict stands in spite of them. */
  readonly excusesOverload?: boolean;
  /** Such as `5,000 exchanges a second`. */
  readonly speed?: string;
}

/** The dashboard's map of the nodes. */
export interface MapView {
  /** For a run that has tracers. */
  readonly legend: Legend;
  /** Left out where tracers cannot die. */
  readonly deathNotes?: DeathNotes;
  /** The round trip from which a reply is late. */
  readonly timeoutMs?: number;
  /** What follows the heading of a node's card. */
  nodeCard(node: NodeView, idOf: (node: number) => string): Content;
}

/** The views of a workload's measurements, and the words around them. */
export interface WorkloadView<
  Built extends CommonResult = CommonResult,
  Round extends CommonPoint = CommonPoint,
> {
  readonly name: string;
  readonly measurements: readonly MeasurementView<Built, Round>[];
  readonly checks: CheckDisplays;
  /** What was run, in one line. */
  scenarioLine(scenario: Built["scenario"]): string;
  /** What its nodes did and what they are judged by, for a reader who knows nothing of it. */
  setupWords?(result: Built): Content;
  brief?(result: Built): Brief;
  /** For the line that shows a run's progress. */
  progressWords?(status: RunStatus<Round>): string[];
  map(scenario: Built["scenario"]): MapView;
}

export const sectionsOf = (result: CommonResult, { measurements }: WorkloadView): Section[] => [
  ...phaseSections(result),
  ...measurements.flatMap((view) => view.sections?.(result) ?? []),
];

export const columnsOf = (result: CommonResult, { measurements }: WorkloadView): Columns =>
  measurements.reduce<Columns>((all, view) => ({ ...all, ...view.columns?.(result) }), {});

export function measuresOf(result: CommonResult, { measurements }: WorkloadView): PointMeasures {
  let all: PointMeasures = { observed: {}, predicted: {}, bases: {}, stepwise: null };
  for (const view of measurements) {
    const { observed, predicted, bases, stepwise = all.stepwise } = view.measures?.(result) ?? {};
    all = {
      observed: { ...all.observed, ...observed },
      predicted: { ...all.predicted, ...predicted },
      bases: { ...all.bases, ...bases },
      stepwise,
    };
  }
  return all;
}
