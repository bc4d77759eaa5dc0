import { existsSync, statSync } from "node:fs";
import { basename, relative } from "node:path";
import { stringify } from "yaml";
import { InputError } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { ResultFolder } from "../../results/folder.js";
import { timelineOf, type CommonResult } from "../../results/result.js";
import { readResult } from "../../workloads/stored.js";
import { PLAN_FILE } from "../sweep/sweep-folder.js";

const MOST_RUNS = 60;
const LONGEST_LABEL = 48;
/** They change no figure. */
const INCIDENTAL = /^(name|description|workers|trace|confidence|(tolerance|expect)\..*|params\.cwd)$/;

export interface LoadedRun {
  /** No two are alike. */
  readonly label: string;
  readonly folder: string;
  readonly result: CommonResult;
}

function readRun(path: string): CommonResult {
  const folder = new ResultFolder(path);
  if (!existsSync(path))
    throw new InputError(`There is no folder ${path}. Name the folder of a run, such as one under runs/.`);
  if (!statSync(path).isDirectory()) throw new InputError(`${path} is a file. Name the folder of a run.`);
  if (folder.has(PLAN_FILE))
    throw new InputError(
      `${path} is a sweep, and no run. Name some of its runs, which are in its points/ folder.`,
    );
  return readResult(folder);
}

function flattened(value: unknown, key: string): [string, string][] {
  if (isMapping(value))
    return Object.entries(value).flatMap(([inner, part]) =>
      flattened(part, key === "" ? inner : `${key}.${inner}`),
    );
  const text =
    typeof value === "string"
      ? value.replace(/^\/.*\//, "")
      : stringify(value, { collectionStyle: "flow", lineWidth: 0 });
  return value === undefined || INCIDENTAL.test(key) ? [] : [[key, text.trim()]];
}

/** The settings in which the runs differ, each with its value in every run. Changes at run time count as the timeline. */
export function differences(
  results: readonly CommonResult[],
): [key: string, values: (string | undefined)[]][] {
  const settings = results.map(
    (result) => new Map(flattened({ ...result.scenario, timeline: timelineOf(result) }, "")),
  );
  const keys = new Set(settings.flatMap((each) => [...each.keys()]));
  return [...keys]
    .map((key): [string, (string | undefined)[]] => [key, settings.map((each) => each.get(key))])
    .filter(([, values]) => new Set(values).size > 1);
}

/** The first of these that tells all the runs apart: their names, one setting, their folders. */
function labelsOf(results: readonly CommonResult[], folders: readonly string[]): string[] {
  const candidates = [
    results.map(({ scenario }) => scenario.name),
    ...differences(results).map(([key, values]) =>
      values.map((value = "none") => (key === "protocol" ? value : `${key}=${value}`)),
    ),
    folders.map((folder) => basename(folder)),
    folders.map((folder) => relative(".", folder)),
  ];
  const fits = (labels: string[]): boolean =>
    new Set(labels).size === labels.length &&
    labels.every((label) => label !== "scenario" && label.length > 0 && label.length <= LONGEST_LABEL);
  return candidates.find(fits) ?? folders.map((_, index) => `run ${index + 1}`);
}

export function loadRuns(paths: readonly string[]): LoadedRun[] {
  if (paths.length < 2) throw new InputError("A comparison needs two runs or more. Name their folders.");
  if (paths.length > MOST_RUNS)
    throw new InputError(`A comparison takes at most ${MOST_RUNS} runs. Name fewer, or use gossiplab sweep.`);
  const folders = paths.map((path) => new ResultFolder(path).path);
  const twice = paths.find((_, index) => folders.indexOf(folders[index]) < index);
  if (twice !== undefined) throw new InputError(`${twice} is named twice. Name each run once.`);
  const results = paths.map(readRun);
  const labels = labelsOf(results, folders);
  return results.map((result, run) => ({ label: labels[run], folder: folders[run], result }));
}
