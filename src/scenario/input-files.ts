import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { CommonScenario } from "./scenario.js";

export const INPUT_KEYS = ["topology", "protocol"] as const;
export type InputKey = (typeof INPUT_KEYS)[number];

/** A path in an import, a require or a `new URL`. A match in a comment only adds a file that need not have counted. */
const NAMED_PATH = /\b(?:from|import|require|URL)\s*\(?\s*["'`]((?:\.{1,2}\/|\/|file:)[^"'`\n]*)["'`]/g;
const SCRIPT = /\.[cm]?[jt]s$/i;

export function fingerprintOfFile(path: string): string {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

/** The files that a path in a TypeScript import may stand for, the likeliest first. */
export const sourceNames = (path: string): string[] => [
  path,
  path.replace(/\.(m?)js$/, ".$1ts"),
  `${path}.ts`,
];

function pathsNamedIn(script: string): string[] {
  const { resolve } = createRequire(script);
  const found = (named: string): string[] => {
    try {
      return [resolve(named.startsWith("file:") ? fileURLToPath(named) : named)];
    } catch {
      return [];
    }
  };
  return [...readFileSync(script, "utf8").matchAll(NAMED_PATH)].flatMap(([, named]) =>
    sourceNames(named).flatMap(found).slice(0, 1),
  );
}

/** The module, and then the files that it reaches by their paths. Packages are left out. */
export function moduleFiles(path: string): string[] {
  const files = new Set([realpathSync(path)]);
  for (const file of files) for (const named of SCRIPT.test(file) ? pathsNamedIn(file) : []) files.add(named);
  return [...files];
}

/** The nearest package.json, whose `type` decides how a .js file loads. */
export function packageFileOf(path: string): string | null {
  const folder = dirname(path);
  if (existsSync(join(folder, "package.json"))) return join(folder, "package.json");
  return dirname(folder) === folder ? null : packageFileOf(folder);
}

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
