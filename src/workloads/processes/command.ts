// The command that starts a node's process: its keys in a scenario, and why it may not start.
import { existsSync, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { codeOf, InputError, messageOf, quoted } from "../../base/errors.js";
import { field, isMapping } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { shellWord } from "../../base/words.js";
import { refuseIf, topologyOf } from "../../scenario/open.js";
import type { GivenScenario } from "../../scenario/scenario.js";
import type { OpenedTopology } from "../../scenario/topology-setting.js";

const LONGEST_SHOWN = 200;

export const cut = (line: string): string =>
  line.length > LONGEST_SHOWN ? `${line.slice(0, LONGEST_SHOWN)}…` : line;

export interface Command {
  readonly command: readonly string[];
  readonly cwd: string;
  /** Variables beside the inherited ones. */
  readonly env?: Readonly<Record<string, string>>;
  /** How to install its program. */
  readonly install?: string;
}

export const commandWords = field(
  (value) => {
    const isWord = (word: unknown): boolean =>
      ["string", "number"].includes(typeof word) && !String(word).includes("\0");
    if (Array.isArray(value) && value.length > 0 && value[0] !== "" && value.every(isWord))
      return value.map(String);
    const remedy =
      Array.isArray(value) && value.some((word) => isMapping(word) || typeof word === "boolean")
        ? 'Put quotes around a word that YAML would read otherwise, as in "{id}" or "true".'
        : "No shell reads it, so write it as [python3, node.py].";
    throw new InputError(`${quoted(value)} is not a list of words. ${remedy}`);
  },
  { type: "array" },
);

export function workingFolder({ folder }: GivenScenario, cwd: string): string {
  const path = resolve(folder, cwd);
  if (existsSync(path) && statSync(path).isDirectory()) return path;
  throw new InputError(
    `params.cwd: there is no folder ${path}. Name the one in which the command is to run.`,
  );
}

/** The topology of nodes that are processes on this host, of which there are `usualNodes` by default. */
export function processTopology(given: GivenScenario, usualNodes: number): OpenedTopology {
  const { topology, nodes, workers = 1 } = given.parsed;
  refuseIf(
    workers !== 1 && workers !== "auto",
    "workers: each program is a process already, and all run on this host. Remove it.",
  );
  refuseIf(
    (given.parsed.periods ?? []).length > 0,
    "periods: programs keep their own time. Remove it, and set their periods in their own way.",
  );
  const isFile = typeof topology !== "string" && topology.file !== undefined;
  const parsed = { ...given.parsed, nodes: isFile ? nodes : (nodes ?? usualNodes) };
  const opened = topologyOf({ ...given, parsed }, true);
  refuseIf(
    opened.topology.nodes > LIMITS.programs,
    `nodes: each is a process. Use at most ${LIMITS.programs}.`,
  );
  return opened;
}

/** The file that the system would run, if there is one. */
export function executableOf({ command: [file], cwd, env }: Command): string | undefined {
  const folders = file.includes("/") ? [cwd] : (env?.PATH ?? process.env.PATH ?? "").split(delimiter);
  return folders
    .map((folder) => resolve(cwd, folder, file))
    .find((path) => existsSync(path) && statSync(path).isFile());
}

export function startError(
  { command: [file], cwd, install }: Command,
  error: unknown,
  key = "command",
): InputError {
  const toInstall =
    install === undefined
      ? `Install it, or give its path from ${cwd}, as in ./node`
      : `To install it: ${install}`;
  const remedies: Partial<Record<string, string>> = {
    ENOENT: /\s/.test(file)
      ? "there is no such program. Give each word as an entry of its own, as in [python3, node.py]"
      : `there is no such program, or no interpreter for it. ${toInstall}`,
    EACCES: "it may not be run. Use chmod +x, or put its interpreter first",
    ENOTDIR: `a part of that path is a file. Give the program's path from ${cwd}`,
  };
  const isScarce = ["EMFILE", "ENFILE", "EAGAIN", "ENOMEM"].includes(codeOf(error) ?? "");
  const reason =
    remedies[codeOf(error) ?? ""] ??
    `${messageOf(error)}. ${isScarce ? "Use fewer nodes" : "Correct the command"}`;
  return new InputError(`params.${key}: cannot start ${cut(shellWord(file))}: ${reason}.`);
}
