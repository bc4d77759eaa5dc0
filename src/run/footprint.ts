import { constants } from "node:buffer";
import { totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";
import { InputError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { sum } from "../base/totals.js";
import { grouped } from "../base/words.js";
import { ANY_NODE } from "../faults/node-set.js";
import { defaultRuns } from "../model/models.js";
import { mayCallForStepwise } from "../model/stepwise/scope.js";
import { MOST_TRACER_ROWS } from "../results/tracers-table.js";
import { MOST_BATCHES } from "../verdict/comparison.js";
import type { AnyExperiment } from "../workloads/open.js";

// What a run needs of memory and disk. The figures are bytes, measured and rounded up.

const HEAP = {
  /** Node itself, the nursery, and the room that the garbage collector needs. */
  reserved: 120e6,
  usableShare: 0.85,
  record: { perRound: 2400, perTracer: 12, ages: 900 },
  /** A message protocol keeps one for each round of each trial. */
  census: 400,
  pooled: { perRound: 3000, perTrialGroup: 190 },
  /** For each side: the nodes, and each model. */
  result: { perRound: 1100, perCohortRound: 500 },
};
const TEXT = { perRound: 170, perCohortRound: 80 };
const DISK = {
  perRun: 1e6,
  perRound: 600,
  perLink: 14,
  perTracerRow: 22,
  perRecordedRound: 1000,
  perRecordedLink: 6,
};
const BUFFERS = { perSlot: 4, perNode: 400, perItem: 60, perCount: 12, perModelCount: 4 };
const WORKERS = { perThread: 22e6, perProcess: 70e6, perSocketNode: 10_000 };

/** What this host runs of a run at a time. */
export interface HostShare {
  /** Trials. With live workers on other hosts, it is 0. */
  readonly lanes: number;
  readonly processes: number;
}

interface RunSizes {
  readonly rounds: number;
  /** In one trial, the inserted ones included. */
  readonly tracers: number;
  /** Summed over the sets of tracers, the rounds that each lives. */
  readonly cohortRounds: number;
  readonly sides: number;
}

function sizesOf(experiment: AnyExperiment): RunSizes {
  const { scenario, names } = experiment;
  const rounds = experiment.rounds === Infinity ? LIMITS.unlimitedSeriesRounds : experiment.rounds;
  const insertions = scenario.timeline.filter(({ insert, round }) => insert !== undefined && round < rounds);
  const inserted = insertions.map(({ insert = ANY_NODE }) =>
    insert === ANY_NODE ? 1 : names.resolve(insert).length,
  );
  const births = new Set(insertions.map(({ round }) => round));
  return {
    rounds,
    tracers: scenario.tracers + sum(inserted),
    cohortRounds: rounds + sum([...births].map((round) => rounds - round)),
    sides: 2 + Number(experiment.workload === "caches" && mayCallForStepwise(experiment)),
  };
}

/** The run folder at its largest, which is before trials.jsonl is cleared away. */
export function diskBytes(experiment: AnyExperiment): number {
  const { nodes, trials } = experiment.scenario;
  const { rounds, tracers, cohortRounds, sides } = sizesOf(experiment);
  const hasOverlay = experiment.workload === "caches" && experiment.scenario.items === undefined;
  const links = hasOverlay ? nodes * experiment.scenario.cacheSize : 0;
  const perCount = String(nodes).length + 1;
  const checkpoint =
    (trials - 1) * rounds * (DISK.perRecordedRound + 2 * perCount * tracers) +
    (trials > 1 ? DISK.perRecordedLink * links : 0);
  return (
    DISK.perRun +
    DISK.perRound * rounds +
    TEXT.perCohortRound * sides * cohortRounds +
    DISK.perLink * links +
    DISK.perTracerRow * Math.min(MOST_TRACER_ROWS, trials * tracers * rounds) +
    checkpoint
  );
}

/** In the coordinator's heap, which `lanes` trials may reach at once. */
function heapBytes(experiment: AnyExperiment, lanes: number): number {
  const { scenario } = experiment;
  const { rounds, tracers, cohortRounds, sides } = sizesOf(experiment);
  if (experiment.workload !== "caches")
    return (
      rounds * (HEAP.pooled.perRound + scenario.trials * (HEAP.census + HEAP.record.perTracer * tracers))
    );
  const ages = experiment.protocol.stamps === "round" ? HEAP.record.ages : 0;
  const record = HEAP.record.perRound + HEAP.record.perTracer * tracers + ages;
  const pooled =
    HEAP.pooled.perRound + HEAP.pooled.perTrialGroup * Math.min(MOST_BATCHES, scenario.trials) + ages;
  const ofTrials = rounds * (scenario.trials === 1 ? Math.max(record, pooled) : pooled + lanes * record);
  return Math.max(
    ofTrials,
    sides * (HEAP.result.perRound * rounds + HEAP.result.perCohortRound * cohortRounds),
  );
}

/** Outside that heap: the caches, the counts of the tracers, and the workers themselves. */
function otherBytes(experiment: AnyExperiment, { lanes, processes }: HostShare): number {
  if (experiment.workload !== "caches") {
    const { nodes, tracers, mode } = experiment.scenario;
    const perNode = tracers + (mode === "simulated" ? BUFFERS.perNode : WORKERS.perSocketNode);
    return lanes * (WORKERS.perThread + nodes * perNode) + processes * WORKERS.perProcess;
  }
  const { scenario, cacheShape } = experiment;
  const { nodes, cacheSize, trials, model, mode } = scenario;
  const { rounds, tracers } = sizesOf(experiment);
  const perNode =
    BUFFERS.perSlot * cacheSize * (cacheShape.stamped ? 2 : 1) +
    tracers +
    (mode === "simulated" ? BUFFERS.perNode : WORKERS.perSocketNode);
  const counts =
    BUFFERS.perCount * trials * tracers + BUFFERS.perModelCount * (model.runs ?? defaultRuns(experiment));
  const perLane = WORKERS.perThread + nodes * perNode + BUFFERS.perItem * cacheShape.itemIds;
  return lanes * perLane + processes * WORKERS.perProcess + rounds * counts;
}

const megabytes = (bytes: number): string => `${grouped(Math.ceil(bytes / 1e6))} MB`;

/** Refuses a run that would outgrow this process, which it would otherwise do only after hours. */
export function checkFootprint(experiment: AnyExperiment, share: HostShare): void {
  const lanes = Math.max(1, share.lanes);
  const { rounds, cohortRounds, sides } = sizesOf(experiment);
  const text = sides * (TEXT.perRound * rounds + TEXT.perCohortRound * cohortRounds);
  const most = (part: number): string => grouped(Math.floor(rounds * part));
  if (text > constants.MAX_STRING_LENGTH) {
    throw new InputError(
      `rounds: result.json would be too long to write. Use at most ${most(constants.MAX_STRING_LENGTH / text)}, or insert tracers in fewer rounds.`,
    );
  }
  const heap = heapBytes(experiment, lanes);
  const room = Math.max(1e6, HEAP.usableShare * (getHeapStatistics().heap_size_limit - HEAP.reserved));
  if (heap > room) {
    const wanted = Math.ceil((heap / HEAP.usableShare + HEAP.reserved) / 2 ** 20);
    throw new InputError(
      `rounds: keeping so many takes about ${megabytes(heap)}, and Node's heap has room for ${megabytes(room)}. Use at most ${most(room / heap)}, or fewer ${experiment.workload !== "caches" ? "trials or " : lanes > 1 ? "workers or " : ""}tracers, or set NODE_OPTIONS=--max-old-space-size=${wanted}.`,
    );
  }
  const needed = heap + otherBytes(experiment, share);
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  if (needed > available) {
    throw new InputError(
      `nodes: this run needs about ${megabytes(needed)} of memory, and the machine gives ${megabytes(available)}. Use fewer workers or nodes, a smaller cache, or fewer rounds and tracers.`,
    );
  }
}
