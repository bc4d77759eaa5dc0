import type { ResultFolder } from "../src/results/folder.js";
import { beginRun, type StartedRun, type StartOptions } from "../src/run/start.js";
import type { RunContext, TrialRunner } from "../src/run/trial-runner.js";
import { PROTOCOL_OBJECT, type Experiment } from "../src/scenario/scenario.js";
import { workloadOf } from "../src/workloads/list.js";
import type { WorkerSupply } from "./live/link.js";
import { LiveRunner } from "./live/live-trial.js";
import { localWorkerCount, localWorkers, programHost } from "./live/local-workers.js";
import { inlineWorker } from "./live/serve-nodes.js";
import { checkRoom } from "./room.js";
import { InlineTrials, lanesFor, TrialPool } from "./trials/trial-pool.js";

/** Gives a live run workers from elsewhere than this host. */
export type RemoteSupply = (folder: ResultFolder | null) => WorkerSupply;

const inline = (experiment: Experiment) => (): WorkerSupply => () =>
  Promise.resolve([inlineWorker(experiment)]);

/** Begins a run on the processes that its mode needs. If this machine cannot play it, nothing is written. */
export async function startRun(
  experiment: Experiment,
  options: StartOptions & { readonly workers?: RemoteSupply } = {},
): Promise<StartedRun> {
  const { scenario } = experiment;
  const isInline = workloadOf(experiment).startsPrograms === true || scenario.protocol === PROTOCOL_OBJECT;
  if (scenario.mode !== "live") {
    const lanes = lanesFor(scenario);
    await checkRoom(experiment, { lanes, processes: 0 }, !isInline);
    const runnerFor = (context: RunContext): TrialRunner =>
      isInline ? new InlineTrials(context) : new TrialPool(context, lanes);
    return beginRun(experiment, runnerFor, options);
  }
  const here = options.workers === undefined ? localWorkerCount(scenario) : 0;
  await checkRoom(experiment, { lanes: Math.min(1, here), processes: here > 1 ? here : 0 }, !isInline);
  const wrapper = workloadOf(experiment).hostCommand?.(experiment);
  const workers = wrapper
    ? programHost(wrapper)
    : isInline
      ? inline(experiment)
      : (options.workers ?? localWorkers(here));
  return beginRun(experiment, (context, folder) => new LiveRunner(context, workers(folder)), options);
}
