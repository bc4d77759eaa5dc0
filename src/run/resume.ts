import { isAbsolute } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { InputError, within } from "../base/errors.js";
import { isMapping, parseWith } from "../base/fields.js";
import { recordOf } from "../base/records.js";
import { counted } from "../base/words.js";
import type { TimedChange } from "../faults/changes.js";
import { Checkpoint } from "../results/checkpoint.js";
import { changedEnvKeys } from "../results/env-hashes.js";
import { FILES, ResultFolder } from "../results/folder.js";
import { refuseChanged, storedInputs, type Input } from "../results/inputs.js";
import { refuseChangedReads } from "../results/read-log.js";
import type { CommonResult } from "../results/result.js";
import { inputPath, withInputPath } from "../scenario/input-files.js";
import type { CommonScenario, Experiment } from "../scenario/scenario.js";
import { hasHiddenEnv, withHiddenEnv } from "../scenario/secrets.js";
import { readScenario, type ScenarioSource } from "../scenario/source.js";
import { workloadOf } from "../workloads/list.js";
import { openSource } from "../workloads/open.js";
import { readResult, storedScenarioSchema } from "../workloads/stored.js";
import { earlierCommands, keepEarlierResult } from "./earlier-attempt.js";
import { LOGGED } from "./resources.js";
import { restoreFiles } from "./save.js";

const NOT_WATCHED = `The files in ${FILES.inputs} and ${FILES.reads} are as the finished trials found them. Nothing else can be watched: other files, environment variables and the network may have changed.`;
const NOT_WATCHED_THEN =
  "An earlier gossiplab played the finished trials, and did not watch a program or a module's data files. An edit of those would mix two versions unseen.";

function completedResult(folder: ResultFolder): CommonResult | null {
  const result = folder.has(FILES.result) ? readResult(folder) : null;
  return result?.partial === false && result.failure === null ? result : null;
}

const mappingIn = (scenario: object | undefined, key: string): Record<string, unknown> => {
  const value = (scenario as Record<string, unknown> | undefined)?.[key];
  return isMapping(value) ? value : {};
};

/**
 * Opens a scenario. The `params` and the `model.kind` that it leaves out get the defaults that `begun` had, which a
 * release may have changed.
 */
export async function openAsBegun(source: ScenarioSource, begun?: object): Promise<Experiment> {
  const options = { isResumed: begun !== undefined };
  const experiment = await openSource(source, options);
  const [given, filled, stored] = [source.input, experiment.scenario, begun].map((each) =>
    mappingIn(each, "params"),
  );
  const kept = Object.entries(stored).filter(
    ([key, value]) =>
      key !== "cwd" && !(key in given) && key in filled && !isDeepStrictEqual(filled[key], value),
  );
  const givenModel = mappingIn(source.input, "model");
  const wasOfPaper =
    begun !== undefined &&
    givenModel.kind === undefined &&
    mappingIn(experiment.scenario, "model").kind === "reference" &&
    (mappingIn(begun, "model").kind ?? "paper") === "paper";
  if (kept.length === 0 && !wasOfPaper) return experiment;
  const input = {
    ...source.input,
    ...(kept.length > 0 && { params: { ...given, ...Object.fromEntries(kept) } }),
    ...(wasOfPaper && { model: { ...givenModel, kind: "paper" } }),
  };
  return openSource({ ...source, input }, options);
}

/** The top-level keys in which two scenarios differ. */
export function changedKeys(before: CommonScenario, after: CommonScenario): string[] {
  // As stored, a key that is undefined is not there. Nor is one that came with a later release.
  const completed = (scenario: CommonScenario): object =>
    storedScenarioSchema(scenario).safeParse(scenario).data ?? scenario;
  const { tolerance = {} } = before;
  const known = Object.entries(after.tolerance).filter(([check]) => check in tolerance);
  const [stored, given] = [before, { ...after, tolerance: Object.fromEntries(known) }].map(
    (scenario) => JSON.parse(JSON.stringify(completed(scenario))) as Record<string, unknown>,
  );
  return Object.keys({ ...stored, ...given }).filter((key) => !isDeepStrictEqual(stored[key], given[key]));
}

/**
 * Throws unless the run in `folder` is one of `scenario`. The number of workers may differ, and where an input file
 * lies. Users may have edited its scenario.yaml, so `played` are the scenarios that its other files say it ran.
 */
function checkSameScenario(
  folder: ResultFolder,
  scenario: CommonScenario,
  inputs: readonly Input[],
  played: readonly unknown[],
): void {
  const path = folder.pathOf(FILES.scenario);
  const { input } = readScenario(path);
  const written = within(path, () => parseWith(storedScenarioSchema(input), input));
  const began = played.filter(isMapping) as CommonScenario[];
  const kept = storedInputs(folder) ?? [];
  for (const before of kept) {
    const now = inputs.find(({ key }) => key === before.key);
    if (now !== undefined) refuseChanged(before, now, `the run in ${folder.path} began`, before.copy);
  }
  const moved = (stored: CommonScenario): CommonScenario =>
    kept.reduce((each, { key }) => {
      const now = inputPath(scenario, key);
      return now === undefined || inputPath(each, key) === undefined ? each : withInputPath(each, key, now);
    }, stored);
  const changedFrom = (stored: CommonScenario): string[] =>
    changedKeys(moved(stored), hasHiddenEnv(stored) ? withHiddenEnv(scenario) : scenario).filter(
      (key) => key !== "workers",
    );
  const changedSettings = [...new Set([written, ...began].flatMap(changedFrom))];
  const changed = changedSettings.length > 0 ? changedSettings : changedEnvKeys(folder, scenario);
  if (changed.length === 0) return;
  const remedy =
    changedFrom(written).length === 0 ? `Undo the edit of its ${FILES.scenario}` : "Resume it as it was";
  throw new InputError(
    `${changed.join(", ")}: the run in ${folder.path} began with another value. ${remedy}, or start a new run with another --out.`,
  );
}

/** `stored`, with the paths of `scenario`. A user who moves a run folder's inputs corrects them in its scenario.yaml alone. */
function placedAs(scenario: CommonScenario, stored: unknown): unknown {
  const place = (now: unknown, before: unknown, key: string): unknown => {
    if (isMapping(now) && isMapping(before))
      return recordOf(Object.keys(before), (inner) => place(now[inner], before[inner], inner));
    const arePaths = [now, before].every((value) => typeof value === "string" && isAbsolute(value));
    return arePaths && ["protocol", "file", "cwd"].includes(key) ? now : before;
  };
  return place(scenario, stored, "");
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
  checkSameScenario(folder, scenario, inputs, [placedAs(scenario, result.scenario)]);
  restoreFiles(folder, result, scenario);
  // A kill or a full disk may have kept the run from clearing it away.
  if (folder.has(FILES.checkpoint)) folder.remove(FILES.checkpoint);
  return result;
}

export interface Resumed {
  readonly commands: readonly TimedChange[];
  readonly notices: readonly string[];
}

/** Readies the locked folder of an interrupted run of the experiment. */
export async function reopenFolder(
  folder: ResultFolder,
  experiment: Pick<Experiment, "scenario" | "workload">,
  inputs: readonly Input[],
): Promise<Resumed> {
  const { scenario } = experiment;
  const earlier = folder.has(FILES.result) ? readResult(folder) : null;
  const logged = folder.records(FILES.log).find(({ msg }) => msg === LOGGED.start)?.scenario;
  const ofTrials = await new Checkpoint(folder).scenario();
  const others = [logged, earlier?.scenario].map((stored) => placedAs(scenario, stored));
  checkSameScenario(folder, scenario, inputs, [ofTrials, ...others]);
  if (completedResult(folder) !== null)
    throw new InputError(`The run in ${folder.path} is complete. Choose another --out.`);
  refuseChangedReads(folder, `the run in ${folder.path} began`);
  folder.removeDrafts();

  const commands = earlierCommands(folder, earlier);
  const isUsersCode =
    inputPath(scenario, "protocol") !== undefined || workloadOf(experiment).startsPrograms === true;
  const notices = [
    commands.length > 0 &&
      `The run was given ${counted(commands.length, "command")}, and gets the same again in the same rounds.`,
    earlier !== null &&
      scenario.mode === "live" &&
      `The result from before this resume is kept in ${keepEarlierResult(folder)}.`,
    isUsersCode && folder.has(FILES.checkpoint) && (ofTrials === undefined ? NOT_WATCHED_THEN : NOT_WATCHED),
  ];
  return { commands, notices: notices.filter((notice) => notice !== false) };
}
