import { InputError, RunFailure } from "../base/errors.js";
import { FILES, ResultFolder } from "../results/folder.js";
import { FolderLock } from "../results/folder-lock.js";
import { inputsOf, keepInputs, NO_FINGERPRINTS } from "../results/inputs.js";
import { createRunFolder } from "../results/run-files.js";
import type { AnyExperiment } from "../workloads/open.js";
import { reopenFolder } from "./resume.js";

export interface FolderOptions {
  /** The run folder. By default a new one under runs/; with null, nothing is written. */
  readonly out?: string | null;
  /** Takes up the run in `out`, if one was interrupted there. */
  readonly resume?: boolean;
  /** Where the copies of its input files go, if not into its own folder. */
  readonly inputsHome?: ResultFolder;
}

export interface TakenFolder {
  readonly lock: FolderLock;
  readonly isResumed: boolean;
  readonly notices: readonly string[];
}

/** Makes or reopens a run's folder, locks it, and keeps or checks its input files. */
export async function takeFolder(
  experiment: AnyExperiment,
  { out, resume = false, inputsHome }: FolderOptions,
): Promise<TakenFolder | null> {
  if (out === null) return null;
  const inputs = inputsOf(experiment.scenario);
  const isResumed = resume && out !== undefined && new ResultFolder(out).has(FILES.scenario);
  const folder = isResumed ? new ResultFolder(out) : createRunFolder(experiment, inputs, out);
  const lock = new FolderLock(folder, "run");
  try {
    if (isResumed) await reopenFolder(folder, experiment.scenario, inputs);
    // The log begins after the fingerprints are written, so only the first release leaves one without them.
    const isUnchecked = inputs.length > 0 && !folder.has(FILES.inputs) && folder.has(FILES.log);
    if (!folder.has(FILES.inputs)) keepInputs(folder, inputs, inputsHome);
    return { lock, isResumed, notices: isUnchecked ? [NO_FINGERPRINTS] : [] };
  } catch (error) {
    lock.release();
    if (!isResumed) folder.discard();
    throw error instanceof RunFailure
      ? new InputError(`${error.message} Choose another folder with --out.`)
      : error;
  }
}
