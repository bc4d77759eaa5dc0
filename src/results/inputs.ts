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
  type InputKey,
  moduleFiles,
  packageFileOf,
  withInputPath,
} from "../scenario/input-files.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { isBundled, type ScenarioSource } from "../scenario/source.js";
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
export type StoredInput = z.output<typeof storedSchema>[number];

function readInput(key: InputKey, path: string): Input {
  try {
    const files = key === "protocol" ? moduleFiles(path) : [path];
    return { key, path, files: files.map((file) => ({ path: file, sha256: fingerprintOfFile(file) })) };
  } catch (error) {
    throw new InputError(`${key}: cannot read ${path}: ${reasonOf(error)}. Put it back, and add --resume.`);
  }
}

export function inputsOf(scenario: CommonScenario): Input[] {
  return INPUT_KEYS.flatMap((key) => {
    const path = inputPath(scenario, key);
    return path === undefined ? [] : readInput(key, path);
  });
}

/** A file of `now` that is not as it was. Where the files lie does not matter. */
function changedFile(before: Input, now: Input): string | undefined {
  const changed = now.files.find(({ sha256 }, index) => sha256 !== before.files.at(index)?.sha256);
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

/** The copies lie to each other as the files do, in a folder whose name their contents decide. */
function placeOfCopies({ files }: Input): { folder: string; names: string[] } {
  const digest = createHash("sha256")
    .update(files.map(({ sha256 }) => sha256).join())
    .digest("hex");
  const folder = join(COPIES_FOLDER, digest.slice(0, 12));
  const root = commonFolder(files.map(({ path }) => path));
  return { folder, names: files.map(({ path }) => join(folder, relative(root, path))) };
}

/** Gives the path of the first file's copy. */
function copyInto(home: ResultFolder, input: Input, mode: number): string {
  const { key, files } = input;
  const { folder, names } = placeOfCopies(input);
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

/** A sweep's inputs, each with the path in `home` at which the first point that reads it leaves a copy. */
export function withCopiesIn(home: ResultFolder, inputs: readonly Input[]): StoredInput[] {
  return inputs.map((input) => ({ ...input, copy: home.pathOf(placeOfCopies(input).names[0]) }));
}

export const isBundledModule = ({ key, path }: Input): boolean => key === "protocol" && isBundled(path);

/**
 * The bundled modules that have changed since they were stored, and whose copies have not. An upgrade replaces such a
 * module and the user cannot put it back, so a resume plays the copy.
 */
export function replacedModules(stored: readonly StoredInput[]): StoredInput[] {
  const isAsStored = (input: Input, path: string): boolean =>
    existsSync(path) && changedFile(input, readInput(input.key, path)) === undefined;
  return stored.filter(
    (input) => isBundledModule(input) && !isAsStored(input, input.path) && isAsStored(input, input.copy),
  );
}

/** The one of these modules that `source` names as its protocol. */
export function moduleNamedBy(
  { input: { protocol }, folder }: ScenarioSource,
  modules: readonly StoredInput[],
): StoredInput | undefined {
  return modules.find(({ path }) => typeof protocol === "string" && resolve(folder, protocol) === path);
}

/** Puts a module's stored copy in its place, if `source` names one of the `replaced` modules. */
export function withModuleCopy(source: ScenarioSource, replaced: readonly StoredInput[]): ScenarioSource {
  const module = moduleNamedBy(source, replaced);
  if (module === undefined) return source;
  const notice = `protocol: the bundled ${basename(module.path)} has changed since this began, so its stored copy is used.`;
  return {
    ...source,
    input: { ...source.input, protocol: module.copy },
    notices: [...(source.notices ?? []), notice],
  };
}

/** Puts a run folder's copies in the place of the files that its scenario.yaml or replay.yaml names, if those are gone. */
export function withStoredInputs(source: ScenarioSource, name: string): ScenarioSource {
  const { topology, protocol } = source.input;
  const isOfRun = [FILES.scenario, FILES.replay].some((own) => own === basename(name));
  const isNamed = ({ path }: Input): boolean =>
    path === protocol || (isMapping(topology) && path === topology.file);
  const notices = [...(source.notices ?? [])];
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
