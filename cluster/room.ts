import { checkHeap, checkMemory, mayOutgrowHeap, type HostShare } from "../src/run/footprint.js";
import type { Experiment } from "../src/scenario/scenario.js";
import { NO_CONTENTS } from "../src/workloads/heap.js";
import { contentsOf } from "../src/workloads/heap-watch.js";
import { measurementsOf } from "../src/workloads/measuring.js";
import type { RoundContents } from "../src/workloads/workload.js";
import { TrialPool } from "./trials/trial-pool.js";

const REHEARSED_ROUNDS = 3;

/**
 * Plays the first rounds in a thread that is then thrown away, so the run is not affected.
 * If they fail they show nothing, and the run itself reports that failure.
 */
async function rehearse(experiment: Experiment): Promise<RoundContents> {
  const scenario = {
    ...experiment.scenario,
    mode: "simulated" as const,
    rounds: Math.min(REHEARSED_ROUNDS, experiment.rounds),
    trials: 1,
    warmupRounds: 0,
    pcap: undefined,
  };
  const pool = new TrialPool({ experiment: { scenario }, folderPath: null, emit: () => undefined }, 1);
  await pool.open();
  const { record } = await pool.run(0);
  await pool.close();
  return contentsOf(measurementsOf(experiment), record?.rounds ?? []);
}

/** Refuses a run that is too large for this machine. Programs and protocol objects cannot be rehearsed in a thread. */
export async function checkRoom(
  experiment: Experiment,
  share: HostShare,
  canRehearse: boolean,
): Promise<void> {
  checkMemory(experiment, share);
  const isRehearsed = canRehearse && mayOutgrowHeap(experiment, share);
  checkHeap(experiment, share, isRehearsed ? await rehearse(experiment) : NO_CONTENTS);
}
