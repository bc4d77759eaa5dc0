import { basename } from "node:path";
import type { MessagePort } from "node:worker_threads";
import { InputError } from "../src/base/errors.js";
import { RUNNING_CALL, type WatchRequest } from "../src/engine/running-call.js";
import { HANDLERS } from "../src/workloads/messages/protocols/protocol.js";
import type { AnyScenario } from "../src/workloads/messages/scenario.js";
import { openWorkload, type AnyExperiment } from "../src/workloads/open.js";

/** A worker may get its scenario from another host, so it never starts a program. */
export async function openInThread(scenario: AnyScenario): Promise<AnyExperiment> {
  const experiment = await openWorkload(scenario, process.cwd());
  if (experiment.workload !== "programs") return experiment;
  throw new InputError(
    "protocol: a worker runs no programs. Run the scenario on this host, without --listen.",
  );
}

/** Has the thread at the other end of `port` look out for a handler that never returns. */
export function askToBeWatched({ workload, scenario }: AnyExperiment, port: MessagePort | null): void {
  const request: WatchRequest = {
    runningCall: RUNNING_CALL,
    protocol: basename(scenario.protocol),
    handlers: HANDLERS,
  };
  if (workload === "messages") port?.postMessage(request);
}
