// The one place where the engines tell the workloads apart.
import { randomInt } from "node:crypto";
import type { Driver, NodeGroup, NodeGroupOptions } from "../engine/node-group.js";
import type { Recorder, RoundListener } from "../engine/recorder.js";
import { runStepped } from "../engine/stepped.js";
import type { TrialControl, TrialPlan, TrialRecord } from "../engine/trial.js";
import { stackedDelayMs } from "../faults/settings.js";
import type { CacheExperiment } from "./caches/experiment.js";
import { CacheNodes } from "./caches/nodes/cache-nodes.js";
import { runSimulated } from "./caches/nodes/simulation.js";
import { CacheRecorder, type CacheReport } from "./caches/observers/recorder.js";
import { ProgramNodes } from "./maelstrom/program-nodes.js";
import { HandlerNodes } from "./messages/nodes/handler-nodes.js";
import { MessageRecorder } from "./messages/nodes/recorder.js";
import { simulateMessages } from "./messages/nodes/simulation.js";
import type { AnyExperiment } from "./open.js";

/** `logs` is the folder for the standard error of programs. */
export function groupFor(
  experiment: AnyExperiment,
  options: NodeGroupOptions,
  driver: Driver,
  logs: string | null = null,
): NodeGroup {
  if (experiment.workload === "caches") return new CacheNodes(experiment, options, driver);
  if (experiment.workload === "messages") return new HandlerNodes(experiment, options, driver);
  return new ProgramNodes(experiment, options, driver, logs);
}

export function recorderFor(
  experiment: AnyExperiment,
  trial: number,
  workers: number,
  listener: RoundListener,
): Recorder {
  return experiment.workload === "caches"
    ? new CacheRecorder(experiment, trial, workers, listener)
    : new MessageRecorder(workers, listener);
}

/** Whether no copy in any cache means that the tracers are gone for good. */
function mayEndEarly(experiment: CacheExperiment): boolean {
  const { scenario, protocol, plannedFaults } = experiment;
  const isDelayed = plannedFaults.some((faults) => stackedDelayMs(faults, experiment) > 0);
  const hasChurn = plannedFaults.some(({ churn }) => churn.rate > 0);
  const hasReturns = scenario.timeline.some(
    ({ insert, restart }) => insert !== undefined || restart !== undefined,
  );
  return protocol.items === "news" && scenario.tracers > 0 && !isDelayed && !hasChurn && !hasReturns;
}

const hasDiedOut = ({ census }: CacheReport): boolean =>
  census?.replication.every((copies) => copies === 0) === true;

/** Plays a stepped or simulated trial in this thread. */
export async function playTrial(
  experiment: AnyExperiment,
  trial: number,
  control: TrialControl,
): Promise<TrialRecord> {
  // The first trial always runs in full, so that every round and the final state have an observation.
  const endsEarly = trial > 0 && experiment.workload === "caches" && mayEndEarly(experiment);
  const plan: TrialPlan = {
    trial,
    rounds: experiment.rounds,
    control,
    recorderFor: (listener) => recorderFor(experiment, trial, 1, listener),
    isExhausted: endsEarly ? hasDiedOut : undefined,
  };
  const { mode, nodes } = experiment.scenario;
  if (mode === "simulated" && experiment.workload === "caches") return runSimulated(experiment, plan);
  if (mode === "simulated" && experiment.workload === "messages") return simulateMessages(experiment, plan);
  const options = { trial, range: { first: 0, end: nodes }, runId: randomInt(2 ** 32) };
  return runStepped((driver) => groupFor(experiment, options, driver), plan);
}
