// events.csv: what the run did to the nodes, among the events that the nodes emitted.
import { tidy } from "../base/units.js";
import { rowsPerTrial, type EventRow } from "../collector/events.js";
import { tracerOrigins } from "../collector/tracers.js";
import { Conditions } from "../faults/conditions.js";
import type { Experiment } from "../scenario/scenario.js";
import type { RecordedChange } from "./result.js";
import { csvOf } from "./tables.js";

const CUT = "(cut)";
/** A row takes several times its memory while it is turned into text. */
const ROWS_PER_CHUNK = 5000;

export interface TrialEvents {
  readonly rounds: number;
  /** What its nodes emitted, in any order. */
  readonly rows: readonly EventRow[];
}

/** The run's own events follow from the seed and the changes, so no worker need report them. They come a round at a time. */
function* runEvents(
  experiment: Experiment,
  changes: readonly RecordedChange[],
  trial: number,
  rounds: number,
): Generator<EventRow[]> {
  const { names, traffic, insertObstacle } = experiment;
  const scenario = { ...experiment.scenario, timeline: [...changes] };
  const conditions = new Conditions(scenario, names, trial);
  const origins = insertObstacle === null ? tracerOrigins({ ...experiment, scenario }, trial) : [];
  for (let round = 0; round < rounds; round++) {
    conditions.enterNext();
    const born = origins.splice(0).filter((node) => conditions.down[node] === 0);
    const steps = [...born.map((node) => ({ kind: "insert", node })), ...conditions.steps];
    const ms = tidy(round * traffic.periodMs);
    const rows = steps
      .filter(({ kind }) => kind !== "wipe" && kind !== "unborn")
      .map(({ kind, node }): EventRow => [ms, round, node, kind]);
    if (rows.length > 0) yield rows;
  }
}

/** In order of time. If there are too many, the last row says so. */
function emittedRows(rows: readonly EventRow[], most: number): EventRow[] {
  const sorted = rows.toSorted((a, b) => a[0] - b[0]);
  if (sorted.length > most) sorted.splice(most, Infinity, [sorted[most][0], sorted[most][1], null, CUT]);
  return sorted;
}

function* slicesOf(rows: readonly EventRow[]): Generator<EventRow[]> {
  for (let from = 0; from < rows.length; from += ROWS_PER_CHUNK)
    yield rows.slice(from, from + ROWS_PER_CHUNK);
}

/** The file in chunks. The rows of a trial are in order of time, and the run's own are never cut. */
export function* eventsCsv(
  experiment: Experiment,
  changes: readonly RecordedChange[],
  trials: readonly TrialEvents[],
): Generator<string> {
  const idOf = (node?: number | null): string =>
    typeof node === "number" ? experiment.topology.idOf(node) : "";
  yield "trial,time_ms,round,node,event,about\n";
  for (const [trial, { rounds, rows }] of trials.entries()) {
    const chunkOf = (part: readonly EventRow[]): string =>
      csvOf(part.map(([ms, round, node, name, about]) => [trial, ms, round, idOf(node), name, idOf(about)]));
    const emitted = emittedRows(rows, rowsPerTrial(experiment.scenario));
    let written = 0;
    for (const own of runEvents(experiment, changes, trial, rounds)) {
      const from = written;
      while (written < emitted.length && emitted[written][0] < own[0][0]) written++;
      for (const slice of slicesOf(emitted.slice(from, written).concat(own))) yield chunkOf(slice);
    }
    for (const slice of slicesOf(emitted.slice(written))) yield chunkOf(slice);
  }
}
