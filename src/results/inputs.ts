import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import * as z from "zod";
import { InputError } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import {
  fingerprintOfFile,
  INPUT_KEYS,
  inputPath,
  moduleFiles,
  packageFileOf,
  withInputPath,
} from "../scenario/input-files.js";
import type { CommonScenario } from "../scenario/scenario.js";
import type { ScenarioSource } from "../scenario/source.js";
import { COPIES_FOLDER, FILES, reasonOf, ResultFolder } from "./folder.js";

export const NO_FINGERPRINTS =
  "An earlier gossiplab began this, and kept no fingerprint of its topology file or protocol module. An edit since then would mix two versions unseen.";

const inputSchema = z.object({
  key: z.enum(INPUT_KEYS),
  /** The path as the scenario names it. */
  path: z.string(),
  /** The named file, and then those that it imports. */
  files: z.array(z.object({ path: z.string(), sha256: z.string() })).min(1),
});
/** A topology file, or a protocol module with its imports. */
export type Input = z.output<typeof inputSchema>;

/** `inputs.json`. `copy` leads from its folder to the copy of the first file. */
const storedSchema = z.array(inputSchema.extend({ copy: z.string() }));
type StoredInput = z.output<typeof storedSchema>[number];

export function inputsOf(scenario: CommonScenario): Input[] {
  return INPUT_KEYS.flatMap((key) => {
    const path = inputPath(scenario, key);
    if (path === undefined) return [];
    try {
      const files = key === "protocol" ? moduleFiles(path) : [path];
      return { key, path, files: files.map((file) => ({ path: file, sha256: fingerprintOfFile(file) })) };
    } catch (error) {
      throw new InputError(`${key}: cannot read ${path}: ${reasonOf(error)}. Put it back, and add --resume.`);
    }
  });
}

/** The fingerprints of bundled modules that were rewritten with the same draws, so that their runs resume after an upgrade. */
const REWRITTEN: Readonly<Record<string, string | undefined>> = {
  // configs/protocols/oldest-out.js
  b2af18f5de29bbfcd32c92b367a510d199afea379e890ef0fda21f88dae1c706:
    "a3812edef3d69e58382dfa0b708256ef685c89757806d372c1b43b5ab15ade5b",
};

/** A file of `now` that is not as it was. Where the files lie does not matter. */
function changedFile(before: Input, now: Input): string | undefined {
  const changed = now.files.find(({ sha256 }, index) => {
    const earlier = before.files.at(index)?.sha256 ?? "";
    return sha256 !== earlier && sha256 !== REWRITTEN[earlier];
  });
  return changed?.path ?? before.files.at(now.files.length)?.path;
}

/** `began` is "the run in DIR began". */
export function refuseChanged(before: Input, now: Input, began: string, copy?: string): void {
  const path = changedFile(before, now);
  if (path === undefined) return;
  const source = copy === undefined ? "" : ` from its copy in ${dirname(copy)}`;
  throw new InputError(
    `${now.key}: ${path} has changed since ${began}, and the results would mix two versions. Restore it${source}, or start anew with another --out.`,
  );
}

function commonFolder(paths: readonly string[], folder = dirname(paths[0])): string {
  const holdsAll = paths.every((path) => relative(folder, path).split(sep)[0] !== "..");
  return holdsAll ? folder : commonFolder(paths, dirname(folder));
}

/** Copies the files as they lie to each other, under a name that their contents decide. Gives the first one's path. */
function copyInto(home: ResultFolder, { key, files }: Input, mode: number): string {
  const digest = createHash("sha256")
    .update(files.map(({ sha256 }) => sha256).join())
    .digest("hex");
  const [folder, root] = [
    join(COPIES_FOLDER, digest.slice(0, 12)),
    commonFolder(files.map(({ path }) => path)),
  ];
  const names = files.map(({ path }) => join(folder, relative(root, path)));
  files.forEach(
    ({ path }, index) => home.has(names[index]) || home.write(names[index], [readFileSync(path)], mode),
  );
  if (key === "protocol" && !home.has(join(folder, "package.json"))) {
    const packageFile = packageFileOf(files[0].path);
    const type =
      packageFile && /"type"\s*:\s*"(module|commonjs)"/.exec(readFileSync(packageFile, "utf8"))?.[1];
    home.write(join(folder, "package.json"), `${JSON.stringify(type ? { type } : {})}\n`, mode);
  }
  return home.pathOf(names[0]);
}

/** Keeps the fingerprints in `folder`, and copies with that `mode` in `home`, which the points of a sweep share. */
export function keepInputs(
  folder: ResultFolder,
  inputs: readonly Input[],
  mode: number,
  home = folder,
): void {
  if (inputs.length === 0) return;
  const stored = inputs.map((input) => ({
    ...input,
    copy: relative(folder.path, copyInto(home, input, mode)),
  }));
  folder.write(FILES.inputs, `${JSON.stringify(stored)}\n`);
}

/** Null if the folder keeps none. Each `copy` is absolute. */
export function storedInputs(folder: ResultFolder): StoredInput[] | null {
  if (!folder.has(FILES.inputs)) return null;
  const path = folder.pathOf(FILES.inputs);
  try {
    const stored = storedSchema.parse(JSON.parse(readFileSync(path, "utf8")));
    return stored.map((input) => ({ ...input, copy: resolve(folder.path, input.copy) }));
  } catch {
    throw new InputError(
      `${path} is damaged. Restore it, or delete it to go on without a check of the input files.`,
    );
  }
}

/** Puts a run folder's copies in the place of the files that its scenario.yaml or replay.yaml names, if those are gone. */
export function withStoredInputs(source: ScenarioSource, name: string): ScenarioSource {
  const { topology, protocol } = source.input;
  const isOfRun = [FILES.scenario, FILES.replay].some((own) => own === basename(name));
  const isNamed = ({ path }: Input): boolean =>
    path === protocol || (isMapping(topology) && path === topology.file);
  const notices: string[] = [];
  let input = source.input as CommonScenario;
  for (const { key, path, files, copy } of (isOfRun &&
    storedInputs(new ResultFolder(source.folder))?.filter(isNamed)) ||
    []) {
    const gone = [path, ...files.map((file) => file.path)].find((each) => !existsSync(each));
    const changed = files.find((file) => gone === undefined && fingerprintOfFile(file.path) !== file.sha256);
    if (changed !== undefined)
      notices.push(
        `${key}: ${changed.path} has changed since that run. To repeat it as it was, set ${key === "topology" ? "topology.file" : key} to ${copy}.`,
      );
    if (gone === undefined || !existsSync(copy)) continue;
    input = withInputPath(input, key, copy);
    notices.push(`${key}: ${gone} is gone, so the copy in that run's folder is used.`);
  }
  return { ...source, input, notices };
}
