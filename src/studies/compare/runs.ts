import { existsSync, statSync } from "node:fs";
import { createHash } from "node:crypto";
import { basename, relative } from "node:path";
import { InputError } from "../../base/errors.js";
import { UNNAMED } from "../../base/words.js";
import { storedEnvHashes } from "../../results/env-hashes.js";
import { ResultFolder } from "../../results/folder.js";
import { storedInputs } from "../../results/inputs.js";
import { storedReads } from "../../results/read-log.js";
import { timelineOf, type CommonResult } from "../../results/result.js";
import { envOf } from "../../scenario/secrets.js";
import { readResult } from "../../workloads/stored.js";
import { differences, settingsOf, type SettingTexts } from "../settings.js";
import { PLAN_FILE } from "../sweep/sweep-folder.js";

const MOST_RUNS = 60;
const LONGEST_LABEL = 60;

export interface LoadedRun {
  /** No two are alike. */
  readonly label: string;
  readonly folder: string;
  readonly result: CommonResult;
  readonly settings: SettingTexts;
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

/** By the name of each file that a run read: a few digits that stand for its contents. A module's cover its imports. */
function fingerprintsOf(path: string): Map<string, string> {
  const folder = new ResultFolder(path);
  const groups = [
    ...(storedInputs(folder) ?? []).map(({ files }) => files),
    ...storedReads(folder).map((read) => [read]),
  ];
  const hashes = new Map<string, Set<string>>();
  for (const files of groups) {
    const name = basename(files[0].path);
    hashes.set(name, new Set([...(hashes.get(name) ?? []), ...files.map(({ sha256 }) => sha256)]));
  }
  const digestOf = (all: Set<string>): string =>
    createHash("sha256")
      .update([...all].join())
      .digest("hex")
      .slice(0, 7);
  return new Map([...hashes].map(([name, all]) => [name, digestOf(all)]));
}

/** By run: a number for each value of `params.env` that not all the runs share. Runs with the same value get the same number. */
function numberedEnv(results: readonly CommonResult[], folders: readonly string[]): [string, string][][] {
  const names = results.map(({ scenario }) => Object.keys(envOf(scenario)));
  const hashes = folders.map((path, run) =>
    names[run].length === 0 ? {} : storedEnvHashes(new ResultFolder(path)),
  );
  return hashes.map((own, run) =>
    names[run].flatMap((name): [string, string][] => {
      const key = `params.env.${name}`;
      if (own === null) return [[key, `unknown ${run + 1}`]];
      const distinct = [...new Set(hashes.flatMap((each) => each?.[name] ?? []))];
      return distinct.length > 1 ? [[key, `value ${distinct.indexOf(own[name] ?? "") + 1}`]] : [];
    }),
  );
}

/** Changes at run time count as the timeline. A file counts where two runs have its name with other contents. */
function settingsOfRuns(results: readonly CommonResult[], folders: readonly string[]): SettingTexts[] {
  const files = folders.map(fingerprintsOf);
  const edited = differences(files).filter(([, values]) => new Set(values.filter(Boolean)).size > 1);
  const env = numberedEnv(results, folders);
  return results.map((result, run) => {
    const contents = edited.flatMap(([name, { [run]: value }]) =>
      value ? [[`contents of ${name}`, value] as const] : [],
    );
    const settings = settingsOf({ ...result.scenario, timeline: timelineOf(result) });
    return new Map([...settings, ...env[run], ...contents]);
  });
}

/** The first of these that tells all the runs apart: their names, all that differs, their protocols, their folders. */
function labelsOf(
  results: readonly CommonResult[],
  settings: readonly SettingTexts[],
  folders: readonly string[],
): string[] {
  const all = differences(settings);
  // A protocol's name stands for the keys that only it has.
  const isImplied = ([key, values]: (typeof all)[number]): boolean =>
    values.includes(undefined) && !/^(faults|topology|periods)\b/.test(key);
  const differing = all.some(([key]) => key === "protocol") ? all.filter((each) => !isImplied(each)) : all;
  const wordsOf = (run: number): string[] =>
    differing.map(([key, { [run]: value = "none" }]) =>
      key === "protocol" ? value : `${key.replace(/^faults\./, "")}=${value}`,
    );
  const candidates = [
    results.map(({ scenario }) => scenario.name),
    results.map((_, run) => wordsOf(run).join(", ")),
    results.map(({ scenario }) => basename(scenario.protocol)),
    folders.map((folder) => basename(folder)),
    folders.map((folder) => relative(".", folder)),
  ];
  const fits = (labels: string[]): boolean =>
    new Set(labels).size === labels.length &&
    labels.every((label) => label !== UNNAMED && label.length > 0 && label.length <= LONGEST_LABEL);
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
  const settings = settingsOfRuns(results, folders);
  const labels = labelsOf(results, settings, folders);
  return results.map((result, run) => ({
    label: labels[run],
    folder: folders[run],
    result,
    settings: settings[run],
  }));
}
