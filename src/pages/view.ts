import type { Death, MAP_STATES, NodeView } from "../engine/node-view.js";
import type { Cohort } from "../model/cohort.js";
import type { RunStatus } from "../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../results/result.js";
import type { Cell } from "../results/tables.js";
import type { CheckResult } from "../verdict/check-result.js";
import type { Figure } from "./charts/figure.js";
import type { Content, Markup } from "./charts/markup.js";
import type { MeasureLook, PointMeasures, RunSeries } from "./measures.js";
import type { CheckLooks, FigureRow } from "./wording.js";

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

/** What a workload says of a run in a few lines. */
export interface Brief {
  /** Follows the verdict. The default is the result's explanation. */
  readonly sentence?: string;
  /** What the reader must know, and what may wait if there is no room. The most important comes first in each. */
  readonly notes?: readonly string[];
  readonly minorNotes?: readonly string[];
  /** The checks to show, in order. The default is all. */
  readonly checks?: readonly CheckResult[];
  /** Figures that no check judged. */
  readonly rows?: readonly FigureRow[];
  /** Follow the `rows`. */
  readonly rowNotes?: readonly string[];
  /** The main curve, with so many rows between its top and its axis. */
  readonly plot?: (height: number) => string[];
  /** The default is the remedy of an open check. */
  readonly next?: string | null;
}

/** How a workload is shown, in a terminal and on pages. The dashboard bundles it, so it must not need Node.js. */
export interface WorkloadView<
  Built extends CommonResult = CommonResult,
  Round extends CommonPoint = CommonPoint,
> {
  readonly name: string;
  readonly checks: CheckLooks;
  /** What was run, in one line. */
  scenarioLine(scenario: Built["scenario"]): string;
  /** Whether the model is told of an overload's losses, so that the verdict stands in spite of them. */
  excusesOverload?(scenario: Built["scenario"]): boolean;
  /** The bytes a second that its model expects a node to send. */
  predictedBytes?(result: Built): number | null;

  /** Its part of the summary that fits a screen. */
  brief?(result: Built): Brief;
  /** Its tables for `--verbose`, and the run's speed in words. */
  summary(result: Built): { readonly speed: string; readonly lines: readonly string[] };
  progressWords?(status: RunStatus<Round>): (string | false)[];
  /** Whether the rounds are over, and the run waits for its nodes to come to rest. */
  isSettling?(status: RunStatus<Round>): boolean;
  statusLines?(status: RunStatus<Round>): string[];
  /** Words for what its workload's `predict` gives. */
  predictionInWords?(prediction: object): string;
  metrics?(status: RunStatus<Round>): MetricFamily[];

  /** What its nodes did and what they are judged by, for a reader who knows nothing of it. */
  setupWords?(result: Built): Content;
  figures(result: Built): Figure[];
  /** Its part of the report, which shows the `figures`. */
  reportSections(result: Built): Content;
  /** A table to stand beside the ledger. */
  trafficTable?(result: Built): Content;
  /** Shows what its workload's `readSteps` gives. `script` is a bundle's path from the top of the sources. */
  readonly stepViewer?: {
    readonly script: string;
    section(steps: object): Markup;
    figure(steps: object): Markup;
  };

  readonly dashboard: DashboardView<Built, Round>;

  /** The columns of series.csv, by heading. */
  seriesColumns(result: Built): Record<string, readonly Cell[]>;
  /** The columns of stream.csv, by age. Null for a run with no stream. */
  streamColumns?(result: Built): Record<string, readonly Cell[]> | null;
  /** The curves and the figures that a sweep or a comparison shows. */
  series(result: Built): RunSeries[];
  measures(result: Built): PointMeasures;
  readonly measureLooks: readonly MeasureLook[];
  /** The columns that it gives a sweep with no result yet. */
  readonly plannedMeasures?: Record<"observed" | "predicted", readonly string[]>;
}

export interface DashboardView<Built extends CommonResult = CommonResult, Round = CommonPoint> {
  readonly figuresTitle: string;
  figures(watched: Watched<Built, Round>): Figure[];
  sections(result: Built): Content;
  cohortsOf(point: Round): readonly Pick<Cohort, "round" | "first" | "size">[];
  /** For a run that has tracers. */
  legend(scenario: Built["scenario"]): Legend;
  /** What follows the heading of a node's card. */
  nodeCard(node: NodeView, scenario: Built["scenario"], idOf: (node: number) => string): Content;
  /** Null for a scenario whose tracers cannot die. */
  deathNotes?(scenario: Built["scenario"]): DeathNotes | null;
  /** The round trip from which a reply is late. */
  timeoutMs?(scenario: Built["scenario"]): number;
}
