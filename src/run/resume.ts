import { isDeepStrictEqual } from "node:util";
import { InputError, within } from "../base/errors.js";
import { parseWith } from "../base/fields.js";
import { FILES, ResultFolder } from "../results/folder.js";
import { refuseChanged, storedInputs, type Input } from "../results/inputs.js";
import type { CommonResult } from "../results/result.js";
import { inputPath, withInputPath } from "../scenario/input-files.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { readScenario } from "../scenario/source.js";
import { readResult, storedScenarioSchema } from "../workloads/stored.js";
import { reachRun } from "./api/client.js";
import { restoreFiles } from "./save.js";

function completedResult(folder: ResultFolder): CommonResult | null {
  const result = folder.has(FILES.result) ? readResult(folder) : null;
  return result?.partial === false && result.failure === null ? result : null;
}

/** The top-level keys in which two scenarios differ. */
export function changedKeys(before: CommonScenario, after: CommonScenario): string[] {
  // As stored, a key that is undefined is not there. Nor is one that came with a later release.
  const completed = (scenario: CommonScenario): object =>
    storedScenarioSchema(scenario).safeParse(scenario).data ?? scenario;
  const [stored, given] = [before, after].map(
    (scenario) => JSON.parse(JSON.stringify(completed(scenario))) as Record<string, unknown>,
  );
  return Object.keys({ ...stored, ...given }).filter((key) => !isDeepStrictEqual(stored[key], given[key]));
}

/** Throws unless the run in `folder` is one of `scenario`. The number of workers may differ, and where an input file lies. */
function checkSameScenario(folder: ResultFolder, scenario: CommonScenario, inputs: readonly Input[]): void {
  const path = folder.pathOf(FILES.scenario);
  const { input } = readScenario(path);
  let stored: CommonScenario = within(path, () => parseWith(storedScenarioSchema(input), input));
  for (const before of storedInputs(folder) ?? []) {
    const now = inputs.find(({ key }) => key === before.key);
    if (now === undefined || inputPath(stored, now.key) === undefined) continue;
    refuseChanged(before, now, `the run in ${folder.path} began`, before.copy);
    stored = withInputPath(stored, now.key, now.path);
  }
  const changed = changedKeys(stored, scenario).filter((key) => key !== "workers");
  if (changed.length === 0) return;
  throw new InputError(
    `${changed.join(", ")}: the run in ${folder.path} began with another value. Resume it as it was, or start a new run with another --out.`,
  );
}

/** The result of the run of `scenario` in `path`, if that run has nothing left to do. */
export function finishedResult(
  path: string,
  scenario: CommonScenario,
  inputs: readonly Input[] = [],
): CommonResult | null {
  const folder = new ResultFolder(path);
  const result = completedResult(folder);
  if (result === null) return null;
  checkSameScenario(folder, scenario, inputs);
  restoreFiles(folder, result);
  // A kill or a full disk may have kept the run from clearing it away.
  if (folder.has(FILES.checkpoint)) folder.remove(FILES.checkpoint);
  return result;
}

/** Readies the locked folder of an interrupted run of `scenario`. */
export async function reopenFolder(
  folder: ResultFolder,
  scenario: CommonScenario,
  inputs: readonly Input[],
): Promise<void> {
  checkSameScenario(folder, scenario, inputs);
  // A run of the first release takes no lock.
  if ((await reachRun(folder.path)) !== null)
    throw new InputError(`The run in ${folder.path} is still going. Wait for it, or stop it first.`);
  if (completedResult(folder) !== null)
    throw new InputError(`The run in ${folder.path} is complete. Choose another --out.`);
  folder.removeDrafts();
}
