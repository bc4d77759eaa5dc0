import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { CommonScenario } from "./scenario.js";
import { isTypeScript, typeScriptLoader } from "./typescript-loader.js";

export const INPUT_KEYS = ["topology", "protocol"] as const;
export type InputKey = (typeof INPUT_KEYS)[number];

/** What an import, a require or a `new URL` names. A match in a comment only adds a file that need not have counted. */
const NAMED = /\b(?:from|import|require|URL(?!\(["'`]\.+["'`]))\s*\(?\s*(?=["'`]([^"'`\n]+)["'`])/g;
const PATH = /^(?:\.{1,2}(?:\/|$)|\/|file:)/;
/** The value of `extends` in a tsconfig.json: one name, or a list of them. */
const EXTENDED = /"extends"\s*:\s*(?:"[^"]*"|\[[^\]]*\])/;
export const SCRIPT = /\.[cm]?[jt]s$/i;

export function fingerprintOfFile(path: string): string {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

/** Undefined where nothing is found. Loading the module will then say what is wrong. */
function found(resolve: () => string): string | undefined {
  try {
    return realpathSync(resolve());
  } catch {
    return undefined;
  }
}

const byNode = (named: string, importer: string): string | undefined =>
  found(() => createRequire(importer).resolve(named.startsWith("file:") ? fileURLToPath(named) : named));

const byLoader = (named: string, importer: string, tsconfig: string | null = null): string | undefined =>
  found(() => {
    const loader = typeScriptLoader(importer, { tsconfigPaths: tsconfig !== null && dirname(tsconfig) });
    return fileURLToPath(loader.esmResolve(named));
  });

/** A tsconfig.json, and those that it extends by their paths. */
function tsconfigFiles(tsconfig: string): string[] {
  const files = new Set([tsconfig]);
  for (const file of files)
    for (const named of EXTENDED.exec(readFileSync(file, "utf8"))?.[0].split('"') ?? []) {
      const base = PATH.test(named) ? byNode(named, file) : undefined;
      if (base !== undefined) files.add(base);
    }
  return [...files];
}

/** The file that `importer` means by `named`, and the settings that decide so. None for a package. */
function filesBehind(named: string, importer: string, tsconfig: string | null): string[] {
  if (PATH.test(named)) {
    const file = (isTypeScript(importer) ? undefined : byNode(named, importer)) ?? byLoader(named, importer);
    return file === undefined ? [] : [file];
  }
  if (tsconfig === null || !isTypeScript(importer)) return [];
  const aliased = byLoader(named, importer, tsconfig);
  const isAlias = aliased !== undefined && aliased !== byLoader(named, importer);
  return isAlias ? [aliased, ...tsconfigFiles(tsconfig)] : [];
}

/** The module, and then the files that it reaches by their paths, or by the `paths` of its tsconfig.json. Packages are left out. */
export function moduleFiles(path: string): string[] {
  const files = new Set([realpathSync(path)]);
  const tsconfig = tsconfigOf(path);
  for (const file of files)
    for (const [, named] of SCRIPT.test(file) ? readFileSync(file, "utf8").matchAll(NAMED) : [])
      for (const each of filesBehind(named, file, tsconfig)) files.add(each);
  return [...files];
}

function nearestFile(name: string, path: string): string | null {
  const folder = dirname(path);
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? null : nearestFile(name, folder);
}

/** The nearest package.json, whose `type` decides how a .js file loads. */
export const packageFileOf = (path: string): string | null => nearestFile("package.json", path);

/** The nearest tsconfig.json, whose `paths` hold for all the files of a module. */
export const tsconfigOf = (path: string): string | null => nearestFile("tsconfig.json", realpathSync(path));

/** The file that a key names. Undefined for a generated topology and a built-in protocol. */
export function inputPath(
  { topology, protocol }: Pick<CommonScenario, InputKey>,
  key: InputKey,
): string | undefined {
  if (key === "protocol") return isAbsolute(protocol) ? protocol : undefined;
  return typeof topology === "string" ? undefined : topology.file;
}

export function withInputPath<Given extends Pick<CommonScenario, InputKey>>(
  scenario: Given,
  key: InputKey,
  path: string,
): Given {
  const { topology } = scenario;
  if (key === "protocol") return { ...scenario, protocol: path };
  return { ...scenario, topology: { ...(typeof topology === "string" ? {} : topology), file: path } };
}
