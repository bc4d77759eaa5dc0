import { totalmem } from "node:os";
import { InputError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { MOST_TRACER_ROWS } from "../results/tables.js";
import { keptRoundsOf, plansDelay, type Experiment } from "../scenario/scenario.js";
import { HEAP_LIMIT, heapRefusal, megabytes, NO_CONTENTS, sizesOf, TEXT } from "../workloads/heap.js";
import { workloadOf } from "../workloads/list.js";
import { measurementsOf } from "../workloads/measuring.js";
import type { Footprint, RoundContents, RunSizes } from "../workloads/workload.js";

// What a run needs of memory and disk. The figures are bytes, measured and rounded up.

const DISK = { perRun: 1e6, perRound: 600, perTracerRow: 22, perRecordedRound: 1000 };
const WORKERS = { perThread: 22e6, perProcess: 70e6 };
const PER_NODE = { inMemory: 400, inMemoryWithDelay: 5000, withSocket: 10_000 };

/** What this host runs of a run at a time. */
export interface HostShare {
  /** The trials that run here at once. With live workers on other hosts, there are none. */
  readonly lanes: number;
  readonly processes: number;
}

function footprintOf(
  experiment: Experiment,
  lanes: number,
  contents = NO_CONTENTS,
  rounds?: number,
): RunSizes & Footprint {
  const sizes = sizesOf(experiment, Math.max(1, lanes), contents, rounds);
  return { ...sizes, ...workloadOf(experiment).footprint(experiment, sizes) };
}

/** The run folder at its largest, which is before trials.jsonl is cleared away. */
export function diskBytes(experiment: Experiment): number {
  const { trials } = experiment;
  const { nodes } = experiment.scenario;
  const { rounds, tracers, cohortRounds, sides, disk } = footprintOf(experiment, 1);
  const perCount = String(nodes).length + 1;
  const checkpoint = (trials - 1) * rounds * (DISK.perRecordedRound + 2 * perCount * tracers);
  const series = DISK.perRound * rounds + TEXT.perCohortRound * sides * cohortRounds;
  const tracerRows = DISK.perTracerRow * Math.min(MOST_TRACER_ROWS, trials * tracers * rounds);
  return DISK.perRun + series + tracerRows + checkpoint + disk;
}

function heapRefusalOf(experiment: Experiment, lanes: number, contents: RoundContents): InputError | null {
  return heapRefusal(keptRoundsOf(experiment), (rounds) => footprintOf(experiment, lanes, contents, rounds));
}

/** Whether the measures and the events of its protocol could make the run too large for the heap. */
export function mayOutgrowHeap(experiment: Experiment, { lanes }: HostShare): boolean {
  const most = { measures: LIMITS.measures, eventNames: LIMITS.eventNames, eventRows: LIMITS.eventRows };
  const hasContents = measurementsOf(experiment).some((measurement) => "noteContents" in measurement);
  return hasContents && heapRefusalOf(experiment, lanes, most) !== null;
}

/** Refuses a run that would outgrow this process, which it would otherwise do only after hours. */
export function checkHeap(experiment: Experiment, { lanes }: HostShare, contents: RoundContents): void {
  const refusal = heapRefusalOf(experiment, lanes, contents);
  if (refusal !== null) throw refusal;
}

function bytesPerNode(experiment: Experiment): number {
  if (experiment.scenario.mode !== "simulated") return PER_NODE.withSocket;
  return plansDelay(experiment) ? PER_NODE.inMemoryWithDelay : PER_NODE.inMemory;
}

/** Refuses a run that the machine has too little memory for. Whatever is over the heap's limit is left to `checkHeap`. */
export function checkMemory(experiment: Experiment, share: HostShare): void {
  const { heap: wanted, buffers } = footprintOf(experiment, share.lanes);
  const heap = Math.min(wanted, HEAP_LIMIT);
  const { nodes } = experiment.scenario;
  const perNode = buffers.perNode + bytesPerNode(experiment);
  const perLane = WORKERS.perThread + nodes * perNode + buffers.perLane;
  const needed = heap + share.lanes * perLane + share.processes * WORKERS.perProcess + buffers.perRun;
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  if (needed > available)
    throw new InputError(
      `nodes: this run needs about ${megabytes(needed)} of memory, and the machine gives ${megabytes(available)}. Use fewer workers or nodes, a smaller cache, or fewer rounds and tracers.`,
    );
}
