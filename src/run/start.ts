import { VERSION } from "../base/version.js";
import type { ResultFolder } from "../results/folder.js";
import type { AnyExperiment } from "../workloads/open.js";
import type { RunHandle } from "./api/run-handle.js";
import { RunResources } from "./resources.js";
import { Run } from "./run.js";
import { takeFolder, type FolderOptions } from "./take-folder.js";
import type { RunContext, TrialRunner } from "./trial-runner.js";

export interface StartOptions extends FolderOptions {
  /** Starts the control API and the dashboard. */
  readonly serve?: boolean;
  /** Stops the run early. */
  readonly signal?: AbortSignal;
}

export interface StartedRun {
  readonly run: RunHandle;
  readonly folder: ResultFolder | null;
  /** The dashboard's address. Its token is in the fragment, which a browser sends to no server. */
  readonly dashboard: string | null;
}

/** Resolves once the run has all that it needs and has begun. If it cannot begin, nothing is left behind. */
export async function beginRun(
  opened: AnyExperiment,
  runnerFor: (context: RunContext, folder: ResultFolder | null) => TrialRunner,
  options: StartOptions,
): Promise<StartedRun> {
  const { serve = false, signal } = options;
  const taken = await takeFolder(opened, options);
  const [folder, isResumed] = [taken?.lock.folder ?? null, taken?.isResumed ?? false];
  const experiment = { ...opened, notices: [...opened.notices, ...(taken?.notices ?? [])] };
  const resources = new RunResources(taken?.lock ?? null);
  const { log } = resources;
  log.info({ version: VERSION, scenario: experiment.scenario }, isResumed ? "run resumed" : "run started");
  for (const notice of experiment.notices) log.warn(notice);

  const run = new Run(experiment, resources, (context) => runnerFor(context, folder));
  const stop = (): void => run.stop();
  const forgetSignal = (): void => signal?.removeEventListener("abort", stop);
  if (signal?.aborted === true) stop();
  signal?.addEventListener("abort", stop);
  try {
    await run.start(async () => (serve ? resources.serve(run) : undefined));
  } catch (error) {
    forgetSignal();
    await resources.close();
    if (!isResumed) folder?.discard();
    throw error;
  }
  void run.finished.then(forgetSignal);
  const { server } = resources;
  return { run, folder, dashboard: server && `${server.url}/#token=${server.token}` };
}
