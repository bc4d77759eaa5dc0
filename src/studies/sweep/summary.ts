import { keysOf } from "../../base/records.js";
import { tidy } from "../../base/units.js";
import { oneLine } from "../../base/words.js";
import { OTHER_EVENTS } from "../../collector/events.js";
import { EVENT_MEASURE, type Measures, type PointMeasures } from "../../pages/measures.js";
import { measuresOf } from "../../pages/view.js";
import type { CommonResult } from "../../results/result.js";
import { csvOf, type Cell } from "../../results/tables.js";
import { EXPECT, type Verdict } from "../../verdict/check-result.js";
import { PLANNED_MEASURES, viewOf } from "../../workloads/views.js";

/** The value of one swept key at one point. */
export interface Coordinate {
  /** The value as the user wrote it. */
  readonly label: string;
  /** Null unless it is a number. Shares run from 0 to 1, and times are in milliseconds. */
  readonly amount: number | null;
  readonly unit: "%" | "ms" | null;
}

/** What a sweep keeps of a point's result. Nothing in it depends on the host, but for a live run. */
export interface PointFindings extends PointMeasures {
  readonly verdict: Verdict;
  readonly checks: Partial<Record<string, Verdict>>;
  readonly overloaded: boolean;
  readonly stateDigest: string | null;
}

export interface PointSummary {
  readonly number: number;
  /** Its run folder, from the sweep's. */
  readonly folder: string;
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

export function findingsOf(result: CommonResult): PointFindings {
  return {
    verdict: result.verdict,
    checks: Object.fromEntries(result.checks.map(({ name, verdict }) => [name, verdict])),
    overloaded: result.overload !== null,
    ...measuresOf(result, viewOf(result)),
    stateDigest: result.stateDigest,
  };
}

/** The names that any point has on that side, in order.  */
export function measureNames({ points }: SweepSummary, side: "observed" | "predicted"): string[] {
  const names = new Set(points.flatMap(({ findings }) => Object.keys(findings?.[side] ?? {})));
  const isEmpty = points.every(({ findings }) => findings === null);
  return isEmpty ? PLANNED_MEASURES[side] : [...names];
}

/** An event that a run never had has no entry in its result, and its counts are 0. */
export function measureOf(measures: Measures, name: string): number | null {
  const isCount =
    /^(count|.*per_trial)$/.test(EVENT_MEASURE.exec(name)?.[2] ?? "") && !/(Low|High)$/.test(name);
  const isKnown = "messagesPerNode" in measures && !(`event_${OTHER_EVENTS}_count` in measures);
  return measures[name] ?? (isCount && isKnown ? 0 : null);
}

/** The measures that any of the runs has a value for. An event's share about running nodes waits until it is about any. */
export function shownMeasures(runs: readonly { readonly findings: PointMeasures | null }[]): string[] {
  const all = runs.flatMap(({ findings }) =>
    [findings?.observed, findings?.predicted].flatMap((side) => Object.entries(side ?? {})),
  );
  const names = new Set(all.flatMap(([name, value]) => (typeof value === "number" ? name : [])));
  const isAboutNone = (name: string): boolean => {
    const [, event, end] = EVENT_MEASURE.exec(name) ?? [];
    const isZero = (): boolean => all.every(([other, value]) => other !== name || value === 0);
    return end === "about_running_per_trial" && !names.has(`event_${event}_first_after_crash_ms`) && isZero();
  };
  // With no node down and no state lost, the reliability only repeats the residue.
  const repeatsResidue = runs.every(({ findings }) => {
    const { reliability, residue } = findings?.observed ?? {};
    return (
      typeof reliability !== "number" || typeof residue !== "number" || tidy(reliability + residue) === 1
    );
  });
  if (repeatsResidue) names.delete("reliability");
  return [...names].filter((name) => !isAboutNone(name));
}

export function verdictInWords({ verdict, stepwise }: PointFindings): string {
  return stepwise === null ? verdict : `${verdict} (stepwise: ${stepwise.verdict})`;
}

export function checksThat(word: Verdict, findings: PointFindings | null): string {
  return Object.entries(findings?.checks ?? {})
    .flatMap(([check, verdict]) => (verdict === word ? check : []))
    .join(", ");
}

export function settingsInWords(keys: readonly string[], coordinates: readonly Coordinate[]): string {
  return keys.map((key, axis) => `${key}=${oneLine(coordinates[axis].label)}`).join(", ");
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
  const modelled = measureNames(summary, "predicted");
  const columnOf = (side: "observed" | "predicted", name: string): Column => [
    // A name that a protocol chose keeps its capitals.
    `${side}_${/^(measure|event)_/.test(name) ? name.replace(/(Low|High)$/, snakeCase) : snakeCase(name)}`,
    ({ findings }) => findings && measureOf(findings[side], name),
  ];
  const stepwise = points.find(({ findings }) => findings?.stepwise)?.findings?.stepwise;
  const secondOpinion: Column[] = [
    ["stepwise_verdict", ({ findings }) => findings?.stepwise?.verdict],
    ...Object.keys(stepwise?.predicted ?? {}).map((name): Column => [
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
    ...measureNames(summary, "observed").flatMap((name): Column[] => [
      columnOf("observed", name),
      ...(modelled.includes(name) ? [columnOf("predicted", name)] : []),
    ]),
    ...[...checks].map((name): Column => [
      `check_${name.startsWith(EXPECT) ? name : snakeCase(name)}`,
      ({ findings }) => findings?.checks[name],
    ]),
    ["overloaded", ({ findings }) => findings?.overloaded.toString()],
    ["state_digest", ({ findings }) => findings?.stateDigest],
    ["folder", ({ folder }) => folder],
    ["failure", ({ failure }) => failure],
    ...(stepwise ? secondOpinion : []),
  ];
  const rows = points.map((point) => columns.map(([, cellOf]) => cellOf(point)));
  return csvOf([columns.map(([heading]) => heading), ...rows]);
}
