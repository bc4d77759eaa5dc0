import { isDeepStrictEqual } from "node:util";
import { reachRun } from "../control/discovery.js";
import { InputError } from "../input/errors.js";
import { FILES, ResultFolder } from "../results/folder.js";
import type { Result } from "../results/result.js";
import { readResult } from "../results/run-files.js";
import { openExperiment } from "../scenario/experiment.js";
import { DEFAULT_TOLERANCE, type Scenario } from "../scenario/schema.js";
import { readScenario } from "../scenario/source.js";
import { restoreFiles } from "./save.js";

function completedResult(folder: ResultFolder): Result | null {
  const result = folder.has(FILES.result) ? readResult(folder) : null;
  return result?.partial === false && result.failure === null ? result : null;
}

/** The top-level keys in which two scenarios differ. */
export function changedKeys(before: Scenario, after: Scenario): (keyof Scenario)[] {
  // As stored, a key that is undefined is not there. Nor is one that came with a later release.
  const completed = ({
    model: { kind = "paper", ...model },
    tolerance,
    ...scenario
  }: Scenario): Scenario => ({
    ...scenario,
    model: { kind, ...model },
    tolerance: { ...DEFAULT_TOLERANCE, ...tolerance },
  });
  const [stored, given] = [before, after].map(
    (scenario) => JSON.parse(JSON.stringify(completed(scenario))) as Scenario,
  );
  const keys = Object.keys({ ...stored, ...given }) as (keyof Scenario)[];
  return keys.filter((key) => !isDeepStrictEqual(stored[key], given[key]));
}

/** Throws unless the run in `folder` is one of `scenario`. Only the number of workers may differ. */
async function checkSameScenario(folder: ResultFolder, scenario: Scenario): Promise<void> {
  const source = readScenario(folder.pathOf(FILES.scenario));
  const stored = (await openExperiment(source.input, source.folder)).scenario;
  const changed = changedKeys(stored, scenario).filter((key) => key !== "workers");
  if (changed.length === 0) return;
  throw new InputError(
    `${changed.join(", ")}: the run in ${folder.path} began with another value. Resume it as it was, or start a new run with another --out.`,
  );
}

/** The result of the run of `scenario` in `path`, if that run has nothing left to do. */
export async function finishedResult(path: string, scenario: Scenario): Promise<Result | null> {
  const folder = new ResultFolder(path);
  const result = completedResult(folder);
  if (result === null) return null;
  await checkSameScenario(folder, scenario);
  restoreFiles(folder, result);
  // A kill or a full disk may have kept the run from clearing it away.
  if (folder.has(FILES.checkpoint)) folder.remove(FILES.checkpoint);
  return result;
}

/** The folder of an interrupted run of `scenario`; null if no run has begun there. */
export async function reopenFolder(path: string, scenario: Scenario): Promise<ResultFolder | null> {
  const folder = new ResultFolder(path);
  if (!folder.has(FILES.scenario)) return null;
  await checkSameScenario(folder, scenario);
  if ((await reachRun(path)) !== null)
    throw new InputError(`The run in ${path} is still going. Wait for it, or stop it first.`);
  if (completedResult(folder) !== null)
    throw new InputError(`The run in ${path} is complete. Choose another --out.`);
  folder.removeDrafts();
  return folder;
}
