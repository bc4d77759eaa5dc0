import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { foldName, InputError, nearest, quoted } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { parseValueOf, readDocument } from "./document.js";
import { expectPath } from "./expect.js";
import { hiddenAt } from "./secrets.js";

const CONFIGS = fileURLToPath(new URL("../../../configs", import.meta.url));

/** A scenario as the user wrote it, not yet checked. */
export interface ScenarioSource {
  readonly input: Record<string, unknown>;
  /** What its paths are relative to. */
  readonly folder: string;
  /** About its input files. */
  readonly notices?: readonly string[];
}

/** The scenarios that come with the package, such as `quickstart` and `paper/newscast`. */
export function bundledScenarios(): string[] {
  return readdirSync(CONFIGS, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".yaml"))
    .map((path) => path.slice(0, -".yaml".length).replaceAll("\\", "/"))
    .sort();
}

export const bundledPath = (name: string): string => join(CONFIGS, `${name}.yaml`);

/** Whether the file at this absolute path comes with the package, so that an upgrade may replace it. */
export const isBundled = (path: string): boolean => path.startsWith(CONFIGS + sep);

function locate(name: string): string {
  const isFolder = existsSync(name) && statSync(name).isDirectory();
  if (existsSync(name) && !isFolder) return name;
  const bundled = bundledScenarios();
  const bare = name.replace(/^configs\//, "").replace(/\.yaml$/, "");
  if (bundled.includes(bare)) return bundledPath(bare);
  if (isFolder)
    throw new InputError(
      `${name} is a folder. Name a scenario file, such as ${join(name, "scenario.yaml")}.`,
    );
  const similar = nearest(bare, bundled);
  const remedy =
    similar === undefined ? "Give a file, or a name from gossiplab list." : `Did you mean ${similar}?`;
  throw new InputError(`There is no scenario ${quoted(name)}. ${remedy}`);
}

/** Reads the file at `name`, or else the bundled scenario of that name. No name gives the defaults. */
export function readScenario(name?: string): ScenarioSource {
  if (name === undefined) return { input: {}, folder: process.cwd() };
  const path = locate(name);
  const document = readDocument(path) ?? null;
  if (document === null)
    throw new InputError(`${path} is empty. Write its keys, or name no scenario to run the defaults.`);
  if (!isMapping(document))
    throw new InputError(
      `${path}: a scenario is a mapping. Write one "key: value" on each line, such as nodes: 400.`,
    );

  return { input: { name: basename(path, extname(path)), ...document }, folder: dirname(resolve(path)) };
}

/** Where a short form gives way to the long one, the key under which its value lives on. */
const SHORT_FORMS = new Map([
  ["churn", "rate"],
  ["burstLoss", "p"],
  ["crash", "nodes"],
  ["restart", "nodes"],
]);

function longFormOf(holder: unknown, within: string): Record<string, unknown> {
  if (isMapping(holder)) return holder;
  if (holder === undefined || holder === null) return {};
  const isPath = typeof holder === "string" && /[./\\]/.test(holder);
  const key = within === "topology" ? (isPath ? "file" : "kind") : SHORT_FORMS.get(within);
  return key === undefined ? {} : { [key]: holder };
}

/** Whether `key: value` names another topology, to which the keys of this one do not belong. */
function replacesTopology({ kind, file }: Record<string, unknown>, key: string, value: unknown): boolean {
  if (value === null) return false;
  if (key === "file") return kind !== undefined;
  const isOtherKind =
    typeof kind === "string" && typeof value === "string" && foldName(kind) !== foldName(value);
  return key === "kind" && (file !== undefined || isOtherKind);
}

function withEntry(
  list: readonly unknown[],
  [key, ...rest]: readonly string[],
  value: unknown,
  within: string,
): unknown[] {
  if (!/^\d+$/.test(key) || Number(key) > list.length)
    throw new InputError(`${within}: it has no entry ${quoted(key)}. Use a number from 0 to ${list.length}.`);

  const changed = withValueAt(list[Number(key)], rest, value, within);
  return list.toSpliced(Number(key), 1, ...(changed === null ? [] : [changed]));
}

function withValueAt(holder: unknown, path: readonly string[], value: unknown, within = ""): unknown {
  if (path.length === 0) return value;
  const [key, ...rest] = path;
  if (Array.isArray(holder) && !SHORT_FORMS.has(within)) return withEntry(holder, path, value, within);
  if (holder === undefined && /^\d+$/.test(key)) return withEntry([], path, value, within);
  // Validation passes over this key without a word.
  if (key === "__proto__") throw new InputError("__proto__ is no setting. Remove it.");
  const entries = longFormOf(holder, within);
  if (within === "topology" && rest.length === 0 && replacesTopology(entries, key, value))
    return { [key]: value };
  const { [key]: replaced, ...others } = entries;
  const changed = withValueAt(Object.hasOwn(entries, key) ? replaced : undefined, rest, value, key);
  return changed === null ? others : { ...entries, [key]: changed };
}

/** Sets a dotted key, such as `faults.loss` or `timeline.0.round`. Null removes it. */
export function withValue(
  input: Record<string, unknown>,
  key: string,
  value: unknown,
): Record<string, unknown> {
  const path = key.replace(/\[(\d+)\]/g, ".$1").split(".");
  if (path.length > LIMITS.nesting)
    throw new InputError(`${quoted(key)} has over ${LIMITS.nesting} parts, and no setting does.`);
  const isOfField = path[0] === "expect" && path.length > 1;
  const keys = isOfField ? ["expect", ...expectPath(input.expect, path.slice(1), value)] : path;
  return withValueAt(input, keys, value) as Record<string, unknown>;
}

/** Splits `key=value`, and reads the value as YAML. */
export function parseAssignment(assignment: string): [key: string, value: unknown] {
  const match = /^([^=]+)=(.+)$/s.exec(assignment);
  if (match === null)
    throw new InputError(
      `${quoted(assignment)} is not key=value. Write it without spaces, such as nodes=100.`,
    );

  const key = match[1].trim();
  return [key, parseValueOf(key, match[2])];
}

/** A `key=value` of `--set`, with any value of `params.env` hidden. */
export function shownAssignment(assignment: string): string {
  const [key, value] = parseAssignment(assignment);
  const hidden = hiddenAt(key, value);
  if (isDeepStrictEqual(hidden, value)) return assignment;
  return `${key}=${typeof hidden === "string" ? hidden : JSON.stringify(hidden)}`;
}

/** A path on the command line is relative to where the command was typed, unless only the scenario's folder has it. */
function anchored(key: string, value: unknown): unknown {
  if (key === "topology" && isMapping(value) && "file" in value)
    return { ...value, file: anchored("topology.file", value.file) };

  const isPath =
    typeof value === "string" &&
    (key === "topology.file" || (["protocol", "topology"].includes(key) && value.includes(".")));
  return isPath && existsSync(value) ? resolve(value) : value;
}

/** Applies the `key=value` texts of `--set`, in order. */
export function withAssignments(source: ScenarioSource, assignments: readonly string[]): ScenarioSource {
  const pairs = assignments.map(parseAssignment);
  // A topology's details wait for its kind or file, which would otherwise sweep them away.
  const lastWhole = pairs.findLastIndex(([key]) => key === "topology");
  const details = pairs.filter(
    ([key], index) => index > lastWhole && /^topology\.(?!(kind|file)$)/.test(key),
  );
  const input = [...pairs.filter((pair) => !details.includes(pair)), ...details].reduce(
    (result, [key, value]) => withValue(result, key, anchored(key, value)),
    source.input,
  );
  return { ...source, input };
}
