import { basename } from "node:path";
import type { Calls } from "../src/base/calls.js";
import { InputError } from "../src/base/errors.js";
import { oneLine } from "../src/base/words.js";
import { RUNNING_CALL, type HandlerWatcher } from "../src/engine/running-call.js";
import { watchReads } from "../src/scenario/file-reads.js";
import { inputPath } from "../src/scenario/input-files.js";
import type { CommonScenario, Experiment } from "../src/scenario/scenario.js";
import { workloadOf } from "../src/workloads/list.js";
import { openExperiment } from "../src/workloads/open.js";

/** A worker may get its scenario from another host, so it never starts a program. */
export async function openInThread(scenario: CommonScenario): Promise<Experiment> {
  if (inputPath(scenario, "protocol") !== undefined) watchReads(inputPath(scenario, "topology"));
  const experiment = await openExperiment(scenario, process.cwd());
  if (!workloadOf(experiment).startsPrograms) return experiment;
  throw new InputError(
    "protocol: a worker runs no programs. Run the scenario on this host, without --listen.",
  );
}

/** Has `watcher` look out for a handler that never returns. */
export function askToBeWatched(
  experiment: Experiment,
  watcher: Pick<Calls<HandlerWatcher>, "watchHandlers">,
): void {
  const [{ watchedHandlers: handlers }, protocol] = [
    workloadOf(experiment),
    oneLine(basename(experiment.scenario.protocol)),
  ];
  if (handlers !== undefined && inputPath(experiment.scenario, "protocol") !== undefined)
    void watcher.watchHandlers.asEvent({ runningCall: RUNNING_CALL, protocol, handlers });
}
