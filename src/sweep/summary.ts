import type { Verdict } from "../checks/decide.js";
import type { CheckName } from "../checks/list.js";
import type { Result } from "../results/result.js";
import { csvOf, type Cell } from "../results/tables.js";
import { keysOf, recordOf } from "../statistics/records.js";
import { ratio } from "../statistics/totals.js";
import type { Curve } from "../statistics/trajectories.js";

/** The value of one swept key at one point. */
export interface Coordinate {
  /** As the user wrote it. */
  readonly label: string;
  /** Null unless it is a number. Shares run from 0 to 1, and times are in milliseconds. */
  readonly amount: number | null;
  readonly unit: "%" | "ms" | null;
}

type ResultSide = Result["observed" | "predicted"];

function roundsToCover({ coverage }: ResultSide, nodes: number): number | null {
  const round = coverage.mean.findIndex((covered) => covered >= nodes);
  return round < 0 ? null : round;
}

const last = (curve: Curve, moment: keyof Curve): number | null => curve[moment].at(-1) ?? null;

/** Each is read off the nodes and off the model in the same way. */
const MEASURES = {
  pInx: (side) => side.pInx,
  pSelect: (side) => side.pSelect,
  pDrop: (side) => side.pDrop,
  tracers: (side) => side.tracers,
  extinction: (side) => side.extinction,
  replicationMean: (side) => last(side.replication, "mean"),
  replicationSd: (side) => last(side.replication, "sd"),
  coverageMean: (side) => last(side.coverage, "mean"),
  coverageSd: (side) => last(side.coverage, "sd"),
  roundsToHalfCoverage: (side, nodes) => roundsToCover(side, nodes / 2),
} satisfies Record<string, (side: ResultSide, nodes: number) => number | null>;

export type Measures = Record<keyof typeof MEASURES, number | null>;

/** The model has no counterpart of these. */
const COUNTS = {
  itemsAlive: ({ observed }) => observed.itemsAlive,
  requestLoss: ({ observed }) => observed.loss.request,
  replyLoss: ({ observed }) => observed.loss.reply,
  overlappedShare: ({ exchanges }) => ratio(exchanges.overlapped, exchanges.completed),
} satisfies Record<string, (result: Result) => number | null>;

/** What a sweep keeps of a point's result. Nothing in it depends on the host, but for a live run. */
export interface PointFindings {
  readonly verdict: Verdict;
  readonly checks: Partial<Record<CheckName, Verdict>>;
  readonly overloaded: boolean;
  readonly observed: Measures & Record<keyof typeof COUNTS, number | null>;
  readonly predicted: Measures;
  /** The second opinion, if the run has one. */
  readonly stepwise: { readonly verdict: Verdict; readonly predicted: Measures } | null;
  readonly stateDigest: string | null;
}

export interface PointSummary {
  readonly number: number;
  /** Its run folder, from the sweep's. */
  readonly folder: string;
  /** One for each swept key. */
  readonly coordinates: readonly Coordinate[];
  readonly status: "done" | "failed" | "unfinished";
  readonly failure: string | null;
  /** Null unless it is done: part of a run would not compare with the others. */
  readonly findings: PointFindings | null;
}

/** What `sweep --json` prints. */
export interface SweepSummary {
  readonly formatVersion: number;
  readonly version: string;
  readonly name: string;
  readonly keys: readonly string[];
  /** Some point is not done. */
  readonly partial: boolean;
  readonly notices: readonly string[];
  readonly points: readonly PointSummary[];
}

export function findingsOf(result: Result): PointFindings {
  const measuresOf = (side: ResultSide): Measures =>
    recordOf(keysOf(MEASURES), (name) => MEASURES[name](side, result.scenario.nodes));
  return {
    verdict: result.verdict,
    checks: Object.fromEntries(result.checks.map(({ name, verdict }) => [name, verdict])),
    overloaded: result.overload !== null,
    observed: { ...measuresOf(result.observed), ...recordOf(keysOf(COUNTS), (name) => COUNTS[name](result)) },
    predicted: measuresOf(result.predicted),
    stepwise: result.stepwise && {
      verdict: result.stepwise.verdict,
      predicted: measuresOf(result.stepwise.predicted),
    },
    stateDigest: result.stateDigest,
  };
}

export function verdictInWords({ verdict, stepwise }: PointFindings): string {
  return stepwise === null ? verdict : `${verdict} (stepwise: ${stepwise.verdict})`;
}

export function settingsInWords(keys: readonly string[], coordinates: readonly Coordinate[]): string {
  return keys.map((key, axis) => `${key}=${coordinates[axis].label}`).join(", ");
}

/** Whether every value of a swept key is a number, and then in which unit. */
export function scaleOf({ points }: SweepSummary, axis: number): Pick<Coordinate, "unit"> | null {
  const values = points.map(({ coordinates }) => coordinates[axis]);
  if (values.some(({ amount }) => amount === null)) return null;
  return { unit: values.find(({ unit }) => unit !== null)?.unit ?? null };
}

type Column = readonly [heading: string, cellOf: (point: PointSummary) => Cell];

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** One row for each point, and one column for each variable. An empty cell has no value. */
export function sweepCsv(summary: SweepSummary): string {
  const { keys, points } = summary;
  const checks = new Set(
    points.flatMap(({ findings }) => (findings === null ? [] : keysOf(findings.checks))),
  );
  const observed = (name: keyof PointFindings["observed"]): Column => [
    `observed_${snakeCase(name)}`,
    ({ findings }) => findings?.observed[name],
  ];
  const secondOpinion: Column[] = [
    ["stepwise_verdict", ({ findings }) => findings?.stepwise?.verdict],
    ...keysOf(MEASURES).map((name): Column => [
      `stepwise_${snakeCase(name)}`,
      ({ findings }) => findings?.stepwise?.predicted[name],
    ]),
  ];
  const columns: Column[] = [
    ["point", ({ number }) => number],
    ...keys.map((key, axis): Column => {
      const scale = scaleOf(summary, axis);
      return [
        scale?.unit === "ms" ? `${key}_ms` : key,
        ({ coordinates }) => coordinates[axis][scale === null ? "label" : "amount"],
      ];
    }),
    ["status", ({ status }) => status],
    ["verdict", ({ findings }) => findings?.verdict],
    ...keysOf(MEASURES).flatMap((name): Column[] => [
      observed(name),
      [`predicted_${snakeCase(name)}`, ({ findings }) => findings?.predicted[name]],
    ]),
    ...keysOf(COUNTS).map(observed),
    ...[...checks].map((name): Column => [
      `check_${snakeCase(name)}`,
      ({ findings }) => findings?.checks[name],
    ]),
    ["overloaded", ({ findings }) => findings?.overloaded.toString()],
    ["state_digest", ({ findings }) => findings?.stateDigest],
    ["folder", ({ folder }) => folder],
    ["failure", ({ failure }) => failure],
    ...(points.some(({ findings }) => findings?.stepwise) ? secondOpinion : []),
  ];
  const rows = points.map((point) => columns.map(([, cellOf]) => cellOf(point)));
  return csvOf([columns.map(([heading]) => heading), ...rows]);
}
