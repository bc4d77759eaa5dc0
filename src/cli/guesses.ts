// What users type in place of the right command, and what they meant.
import { existsSync } from "node:fs";
import { foldName } from "../base/errors.js";
import { shellWord } from "../base/words.js";
import { FAULT_KEYS } from "../faults/changes.js";
import { bundledScenarios } from "../scenario/source.js";
import { SHORTHANDS } from "./options.js";

const MEANINGS: Record<string, readonly string[]> = {
  list: ["ls", "scenarios", "examples", "configs", "protocols"],
  init: ["new", "create", "template", "config"],
  run: ["start", "launch", "exec", "play", "test", "up"],
  "run --mode simulated": ["simulate", "sim"],
  "run --open": ["dashboard", "open", "watch", "serve"],
  "run --resume": ["resume", "continue"],
  compare: ["diff", "plot"],
  predict: ["model", "size"],
  explain: ["trace", "why"],
  report: ["view", "results"],
  status: ["ps", "info", "show"],
  stop: ["quit", "exit", "down", "end"],
  crash: ["kill"],
  fault: ["faults", "set", "inject"],
  "--version": ["version"],
};
const FAULT_NAMES: Partial<Record<string, string>> = { latency: "delay", bandwidth: "rate", drop: "loss" };
export const TAKES_SCENARIO = ["run", "predict", "sweep"];

const among = (keys: readonly string[], word: string): string | undefined =>
  keys.find((key) => foldName(key) === foldName(word));
const faultKey = (word: string): string | undefined =>
  among(FAULT_KEYS, Object.hasOwn(FAULT_NAMES, word) ? (FAULT_NAMES[word] ?? "") : word);
const isAssignment = (word: string): boolean => /^[\w.]+=/.test(word) && !existsSync(word);

function asOption(assignment: string, keys: readonly string[]): string[] {
  const [given, value] = [
    assignment.slice(0, assignment.indexOf("=")),
    assignment.slice(assignment.indexOf("=") + 1),
  ];
  const fault = faultKey(given);
  const key = fault === undefined ? (among(keys, given) ?? given) : `faults.${fault}`;
  const flag = Object.keys(SHORTHANDS).find((name) => SHORTHANDS[name] === key);
  return flag === undefined ? ["--set", `${key}=${value}`] : [`--${flag}`, value];
}

/** `options` are those that the command has, each with whether it takes a value. */
function withSettingsAsOptions(
  words: readonly string[],
  options: ReadonlyMap<string, boolean>,
  keys: readonly string[],
): string[] {
  const [word, ...rest] = words;
  if (word === undefined) return [];
  const then = (mended: string[], used: number): string[] => [
    ...mended,
    ...withSettingsAsOptions(rest.slice(used), options, keys),
  ];
  if (options.get(word) === true) return then(words.slice(0, 2), 1);
  if (isAssignment(word)) return then(asOption(word, keys), 0);
  const [, name, attached] = /^--([\w.-]+)(?:=(.*))?$/s.exec(word) ?? [];
  const isSetting =
    name !== undefined &&
    !options.has(`--${name}`) &&
    (faultKey(name) ?? among(keys, name.split(".")[0])) !== undefined;
  const value = attached ?? rest[0];
  return isSetting && value !== undefined
    ? then(asOption(`${name}=${value}`, keys), attached === undefined ? 1 : 0)
    : then([word], 0);
}

interface Vocabulary {
  /** The options of each command, each with whether it takes a value. */
  readonly commands: ReadonlyMap<string, ReadonlyMap<string, boolean>>;
  readonly scenarioKeys: readonly string[];
}

function mended([first, ...rest]: readonly string[], known: Vocabulary): string[] {
  const asRun = (words: readonly string[]): string[] => mended(["run", ...words], known);
  const [options, keys] = [known.commands.get(first), known.scenarioKeys];
  if (options !== undefined) {
    if (TAKES_SCENARIO.includes(first)) return [first, ...withSettingsAsOptions(rest, options, keys)];
    const key =
      first === "fault" && rest.length === 2 && !rest[1].includes("=") ? faultKey(rest[0]) : undefined;
    return key === undefined ? [first, ...rest] : [first, `${key}=${rest[1]}`];
  }
  const [key, value = rest.join("")] = first.split("=");
  const fault = faultKey(key);
  if (fault !== undefined) return ["fault", `${fault}=${value || "VALUE"}`];
  const meant = Object.keys(MEANINGS).find((command) => MEANINGS[command].includes(first));
  if (meant !== undefined) return mended([...meant.split(" "), ...rest], known);
  const isScenario = bundledScenarios().includes(first) || /\.(ya?ml|json)$/i.test(first);
  const isShorthand = first.startsWith("--") && Object.hasOwn(SHORTHANDS, first.slice(2));
  return isScenario || isAssignment(first) || isShorthand ? asRun([first, ...rest]) : [first, ...rest];
}

/** The command line that `words` were meant to be. Null if they are right, or no guess is clear. */
export function meantCommand(words: readonly string[], known: Vocabulary): string | null {
  const meant = words.length === 0 ? [] : mended(words, known);
  return meant.join("\0") === words.join("\0") ? null : ["gossiplab", ...meant].map(shellWord).join(" ");
}
