import { statSync } from "node:fs";
import { InputError, RunFailure } from "../base/errors.js";
import { sum } from "../base/totals.js";
import { VERSION } from "../base/version.js";
import { keepEnvHashes } from "../results/env-hashes.js";
import { FILES, freshFolderPath, modeToRepeat, ResultFolder } from "../results/folder.js";
import { FolderLock } from "../results/folder-lock.js";
import { inputsOf, keepInputs, NO_FINGERPRINTS, type Input } from "../results/inputs.js";
import { ReadLog } from "../results/read-log.js";
import { scenarioYaml } from "../results/result.js";
import type { Experiment } from "../scenario/scenario.js";
import { maskError } from "../scenario/secret-mask.js";
import { withHiddenEnv } from "../scenario/secrets.js";
import type { RunHandle } from "./api/run-handle.js";
import { diskBytes } from "./footprint.js";
import { LOGGED, RunResources } from "./resources.js";
import { reopenFolder, type Resumed } from "./resume.js";
import { Run } from "./run.js";
import type { RunContext, TrialRunner } from "./trial-runner.js";

export interface FolderOptions {
  /** The run folder. By default a new one under runs/; with null, nothing is written. */
  readonly out?: string | null;
  /** Takes up the run in `out`, if one was interrupted there. */
  readonly resume?: boolean;
  /** Where the copies of its input files go, if not into its own folder. */
  readonly inputsHome?: ResultFolder;
}

export interface TakenFolder extends Resumed {
  readonly lock: FolderLock;
  readonly isResumed: boolean;
  readonly reads: ReadLog;
}

/** Without a `path`, it goes under runs/. */
export function createRunFolder(
  experiment: Experiment,
  inputs: readonly Input[],
  path?: string,
): ResultFolder {
  const { scenario } = experiment;
  const copies = inputs.flatMap(({ files }) => files.map((file) => statSync(file.path).size));
  const place = path ?? freshFolderPath(scenario.name);
  return ResultFolder.create(
    place,
    diskBytes(experiment) + sum(copies),
    FILES.scenario,
    scenarioYaml(scenario),
    modeToRepeat(scenario),
  );
}

/** Makes or reopens a run's folder, locks it, and keeps or checks its input files. */
async function takeFolder(
  experiment: Experiment,
  { out, resume = false, inputsHome }: FolderOptions,
): Promise<TakenFolder | null> {
  if (out === null && experiment.scenario.pcap === true)
    throw new InputError("pcap: without a run folder there is nowhere to write it. Give the option out.");
  if (out === null) return null;
  const inputs = inputsOf(experiment.scenario);
  const isResumed = resume && out !== undefined && new ResultFolder(out).has(FILES.scenario);
  const folder = isResumed ? new ResultFolder(out) : createRunFolder(experiment, inputs, out);
  const lock = new FolderLock(folder, "run");
  try {
    const { commands = [], notices = [] } = isResumed ? await reopenFolder(folder, experiment, inputs) : {};
    // The log begins after the fingerprints are written, so only the first release leaves one without them.
    const isUnchecked = inputs.length > 0 && !folder.has(FILES.inputs) && folder.has(FILES.log);
    if (!folder.has(FILES.inputs)) keepInputs(folder, inputs, modeToRepeat(experiment.scenario), inputsHome);
    keepEnvHashes(folder, experiment.scenario);
    const reads = new ReadLog(inputsHome === undefined ? [folder] : [folder, inputsHome], inputs);
    return {
      lock,
      isResumed,
      reads,
      commands,
      notices: isUnchecked ? [NO_FINGERPRINTS, ...notices] : notices,
    };
  } catch (error) {
    lock.release();
    if (!isResumed) folder.discard();
    throw error instanceof RunFailure
      ? new InputError(`${error.message} Choose another folder with --out.`)
      : error;
  }
}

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

/** Resolves once the run has all that it needs and has begun. If it cannot begin, nothing is left behind but the logs of programs. */
export async function beginRun(
  opened: Experiment,
  runnerFor: (context: RunContext, folder: ResultFolder | null) => TrialRunner,
  options: StartOptions,
): Promise<StartedRun> {
  const { serve = false, signal } = options;
  const taken = await takeFolder(opened, options);
  const [folder, isResumed] = [taken?.lock.folder ?? null, taken?.isResumed ?? false];
  const experiment = { ...opened, notices: [...opened.notices, ...(taken?.notices ?? [])] };
  const resources = new RunResources(taken?.lock ?? null, taken?.reads ?? new ReadLog([], []));
  const { log } = resources;
  const commands = isResumed ? taken?.commands : undefined;
  log.info(
    { version: VERSION, scenario: withHiddenEnv(experiment.scenario), commands },
    isResumed ? LOGGED.resume : LOGGED.start,
  );
  for (const notice of experiment.notices) log.warn(notice);

  const run = new Run(experiment, resources, (context) => runnerFor(context, folder), commands);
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
    maskError(error, experiment.scenario);
    throw error;
  }
  void run.finished.then(forgetSignal);
  const { server } = resources;
  return { run, folder, dashboard: server && `${server.url}/#token=${server.token}` };
}
