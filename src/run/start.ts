import type { RunHandle } from "../control/run-handle.js";
import type { ResultFolder } from "../results/folder.js";
import { createRunFolder } from "../results/run-files.js";
import { VERSION } from "../results/version.js";
import type { Experiment } from "../scenario/experiment.js";
import { RunResources } from "./resources.js";
import { reopenFolder } from "./resume.js";
import { Run } from "./run.js";
import type { RunContext, TrialRunner } from "./trial-runner.js";

export interface StartOptions {
  /** The run folder. By default a new one under runs/; with null, nothing is written. */
  readonly out?: string | null;
  /** Takes up the run in `out`, if one was interrupted there. */
  readonly resume?: boolean;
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
  experiment: Experiment,
  runnerFor: (context: RunContext, folder: ResultFolder | null) => TrialRunner,
  options: StartOptions,
): Promise<StartedRun> {
  const { out, resume = false, serve = false, signal } = options;
  const reopened = resume && typeof out === "string" ? await reopenFolder(out, experiment.scenario) : null;
  const folder = out === null ? null : (reopened ?? createRunFolder(experiment, out));
  const resources = new RunResources(experiment, folder);
  const { log } = resources;
  log.info(
    { version: VERSION, scenario: experiment.scenario },
    reopened === null ? "run started" : "run resumed",
  );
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
    if (reopened === null) folder?.discard();
    throw error;
  }
  void run.finished.then(forgetSignal);
  const { server } = resources;
  return { run, folder, dashboard: server && `${server.url}/#token=${server.token}` };
}
