import { isDeepStrictEqual } from "node:util";
import { reachRun } from "../src/control/discovery.js";
import { InputError } from "../src/input/errors.js";
import { FILES, ResultFolder } from "../src/results/folder.js";
import type { Result } from "../src/results/result.js";
import { readResult } from "../src/results/run-files.js";
import { openExperiment } from "../src/scenario/experiment.js";
import type { Scenario } from "../src/scenario/schema.js";
import { readScenario } from "../src/scenario/source.js";

/** The result of the run in `path`, if that run has nothing left to do. */
export function completedResult(path: string): Result | null {
  const folder = new ResultFolder(path);
  const result = folder.has(FILES.result) ? readResult(folder) : null;
  return result?.partial === false && result.failure === null ? result : null;
}

/** Throws unless the run in `folder` is one of `scenario`. Only the number of workers may differ. */
export async function checkSameScenario(folder: ResultFolder, scenario: Scenario): Promise<void> {
  const source = readScenario(folder.pathOf(FILES.scenario));
  const stored = (await openExperiment(source.input, source.folder)).scenario;
  const keys = Object.keys({ ...stored, ...scenario }) as (keyof Scenario)[];
  const changed = keys.filter((key) => key !== "workers" && !isDeepStrictEqual(stored[key], scenario[key]));
  if (changed.length === 0) return;
  throw new InputError(
    `${changed.join(", ")}: the run in ${folder.path} began with another value. Resume it as it was, or start a new run with another --out.`,
  );
}

/** The folder of an interrupted run of `scenario`; null if no run has begun there. */
export async function reopenFolder(path: string, scenario: Scenario): Promise<ResultFolder | null> {
  const folder = new ResultFolder(path);
  if (!folder.has(FILES.scenario)) return null;
  await checkSameScenario(folder, scenario);
  if ((await reachRun(path)) !== null)
    throw new InputError(`The run in ${path} is still going. Wait for it, or stop it first.`);
  if (completedResult(path) !== null)
    throw new InputError(`The run in ${path} is complete. Choose another --out.`);
  return folder;
}
