// events.csv: what the run did to the nodes, among the events that the nodes emitted.
import { tidy } from "../base/units.js";
import { rowsPerTrial, type EventRow } from "../collector/events.js";
import { tracerOrigins } from "../collector/tracers.js";
import { Conditions } from "../faults/conditions.js";
import type { Experiment } from "../scenario/scenario.js";
import type { RecordedChange } from "./result.js";
import { csvOf } from "./tables.js";

const CUT = "(cut)";

export interface TrialEvents {
  readonly rounds: number;
  /** What its nodes emitted, in any order. */
  readonly rows: readonly EventRow[];
}

/** The run's own events follow from the seed and the changes, so no worker need report them. */
function runEvents(
  { scenario, names, traffic, insertObstacle }: Experiment,
  changes: readonly RecordedChange[],
  trial: number,
  rounds: number,
): EventRow[] {
  const conditions = new Conditions({ ...scenario, timeline: changes }, names, trial);
  const origins = insertObstacle === null && rounds > 0 ? tracerOrigins(scenario, trial) : [];
  const rows = origins.map((node): EventRow => [0, 0, node, "insert"]);
  for (let round = 0, next = 0; round < rounds && rows.length <= rowsPerTrial(scenario); round++) {
    const add = (node: number | null, name: string): unknown =>
      rows.push([tidy(round * traffic.periodMs), round, node, name]);
    for (; changes.at(next)?.round === round; next++) {
      const { heal, partition } = changes[next];
      if (heal === true) add(null, "heal");
      for (const node of partition === undefined ? [] : names.resolve(partition)) add(node, "partition");
    }
    for (const { kind, node } of conditions.enterNext()) if (kind !== "wipe") add(node, kind);
    for (const { kind, node } of conditions.pauseChanges) if (kind !== "crash") add(node, kind);
  }
  return rows;
}

/** One chunk for each trial, in order of time. A trial with too many rows ends in one that says so. */
export function* eventsCsv(
  experiment: Experiment,
  changes: readonly RecordedChange[],
  trials: readonly TrialEvents[],
): Generator<string> {
  const most = rowsPerTrial(experiment.scenario);
  const idOf = (node?: number | null): string =>
    typeof node === "number" ? experiment.topology.idOf(node) : "";
  yield "trial,time_ms,round,node,event,about\n";
  for (const [trial, { rounds, rows: emitted }] of trials.entries()) {
    const rows = runEvents(experiment, changes, trial, rounds)
      .concat(emitted)
      .sort((a, b) => a[0] - b[0]);
    if (rows.length > most) rows.splice(most, Infinity, [rows[most][0], rows[most][1], null, CUT]);
    yield csvOf(
      rows.map(([ms, round, node, name, about]) => [trial, ms, round, idOf(node), name, idOf(about)]),
    );
  }
}
