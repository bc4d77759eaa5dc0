import { constants } from "node:buffer";
import { totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";
import { InputError } from "../base/errors.js";
import { sum } from "../base/totals.js";
import { grouped } from "../base/words.js";
import { ANY_NODE } from "../faults/node-set.js";
import { MOST_TRACER_ROWS } from "../results/tables.js";
import { keptRoundsOf, type Experiment } from "../scenario/scenario.js";
import { workloadOf } from "../workloads/list.js";
import type { Footprint, RunSizes } from "../workloads/workload.js";

// What a run needs of memory and disk. The figures are bytes, measured and rounded up.

/** `reserved` is for Node itself, the nursery, and the room that the garbage collector needs. */
const HEAP = { reserved: 120e6, usableShare: 0.85 };

const TEXT = { perRound: 170, perCohortRound: 80 };
const DISK = { perRun: 1e6, perRound: 600, perTracerRow: 22, perRecordedRound: 1000 };
const WORKERS = { perThread: 22e6, perProcess: 70e6, perSimulatedNode: 400, perSocketNode: 10_000 };

/** What this host runs of a run at a time. */
export interface HostShare {
  /** The trials that run here at once. With live workers on other hosts, there are none. */
  readonly lanes: number;
  readonly processes: number;
}

function footprintOf(experiment: Experiment, lanes: number): RunSizes & Footprint {
  const { scenario, names } = experiment;
  const rounds = keptRoundsOf(experiment);
  const insertions = scenario.timeline.filter(({ insert, round }) => insert !== undefined && round < rounds);
  const inserted = insertions.map(({ insert = ANY_NODE }) =>
    insert === ANY_NODE ? 1 : names.resolve(insert).length,
  );
  const births = new Set(insertions.map(({ round }) => round));
  const cohortRounds = rounds + sum([...births].map((round) => rounds - round));
  const sizes = { rounds, tracers: scenario.tracers + sum(inserted), cohortRounds, lanes };
  return { ...sizes, ...workloadOf(experiment).footprint(experiment, sizes) };
}

/** The run folder at its largest, which is before trials.jsonl is cleared away. */
export function diskBytes(experiment: Experiment): number {
  const { nodes, trials } = experiment.scenario;
  const { rounds, tracers, cohortRounds, sides, disk } = footprintOf(experiment, 1);
  const perCount = String(nodes).length + 1;
  const checkpoint = (trials - 1) * rounds * (DISK.perRecordedRound + 2 * perCount * tracers);
  const series = DISK.perRound * rounds + TEXT.perCohortRound * sides * cohortRounds;
  const tracerRows = DISK.perTracerRow * Math.min(MOST_TRACER_ROWS, trials * tracers * rounds);
  return DISK.perRun + series + tracerRows + checkpoint + disk;
}

const megabytes = (bytes: number): string => `${grouped(Math.ceil(bytes / 1e6))} MB`;

/** Refuses a run that would outgrow this process, which it would otherwise do only after hours. */
export function checkFootprint(experiment: Experiment, share: HostShare): void {
  const { rounds, cohortRounds, sides, heap, fillsHeap, buffers } = footprintOf(
    experiment,
    Math.max(1, share.lanes),
  );
  const text = sides * (TEXT.perRound * rounds + TEXT.perCohortRound * cohortRounds);
  const most = (part: number): string => grouped(Math.floor(rounds * part));
  if (text > constants.MAX_STRING_LENGTH)
    throw new InputError(
      `rounds: result.json would be too long to write. Use at most ${most(constants.MAX_STRING_LENGTH / text)}, or insert tracers in fewer rounds.`,
    );

  const room = Math.max(1e6, HEAP.usableShare * (getHeapStatistics().heap_size_limit - HEAP.reserved));
  if (heap > room) {
    const wanted = Math.ceil((heap / HEAP.usableShare + HEAP.reserved) / 2 ** 20);
    throw new InputError(
      `rounds: keeping so many takes about ${megabytes(heap)}, and Node's heap has room for ${megabytes(room)}. Use at most ${most(room / heap)}, or fewer ${fillsHeap}, or set NODE_OPTIONS=--max-old-space-size=${wanted}.`,
    );
  }
  const { nodes, mode } = experiment.scenario;
  const perNode = buffers.perNode + (mode === "simulated" ? WORKERS.perSimulatedNode : WORKERS.perSocketNode);
  const perLane = WORKERS.perThread + nodes * perNode + buffers.perLane;
  const needed = heap + share.lanes * perLane + share.processes * WORKERS.perProcess + buffers.perRun;
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  if (needed > available)
    throw new InputError(
      `nodes: this run needs about ${megabytes(needed)} of memory, and the machine gives ${megabytes(available)}. Use fewer workers or nodes, a smaller cache, or fewer rounds and tracers.`,
    );
}
