// What users type in place of the right command, and what they meant.
import { existsSync } from "node:fs";
import { foldName } from "../base/suggest.js";
import { shellWord } from "../base/words.js";
import { FAULT_KEYS } from "../faults/change-schema.js";
import { scenarioSchema } from "../scenario/schema.js";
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
const TAKES_SCENARIO = ["run", "predict", "sweep"];

const among = (keys: readonly string[], word: string): string | undefined =>
  keys.find((key) => foldName(key) === foldName(word));
const faultKey = (word: string): string | undefined =>
  among(FAULT_KEYS, Object.hasOwn(FAULT_NAMES, word) ? (FAULT_NAMES[word] ?? "") : word);
const isAssignment = (word: string): boolean => /^[\w.]+=/.test(word) && !existsSync(word);

function asOption(assignment: string): string[] {
  const [given, value] = [
    assignment.slice(0, assignment.indexOf("=")),
    assignment.slice(assignment.indexOf("=") + 1),
  ];
  const fault = faultKey(given);
  const key =
    fault === undefined ? (among(Object.keys(scenarioSchema.shape), given) ?? given) : `faults.${fault}`;
  const flag = Object.keys(SHORTHANDS).find((name) => SHORTHANDS[name] === key);
  return flag === undefined ? ["--set", `${key}=${value}`] : [`--${flag}`, value];
}

/** `options` are those that the command has, each with whether it takes a value. */
function withSettingsAsOptions(words: readonly string[], options: ReadonlyMap<string, boolean>): string[] {
  const [word, ...rest] = words;
  if (word === undefined) return [];
  const then = (mended: string[], used: number): string[] => [
    ...mended,
    ...withSettingsAsOptions(rest.slice(used), options),
  ];
  if (options.get(word) === true) return then(words.slice(0, 2), 1);
  if (isAssignment(word)) return then(asOption(word), 0);
  const [, name, attached] = /^--([\w.-]+)(?:=(.*))?$/s.exec(word) ?? [];
  const isSetting =
    name !== undefined &&
    !options.has(`--${name}`) &&
    (faultKey(name) ?? among(Object.keys(scenarioSchema.shape), name.split(".")[0])) !== undefined;
  const value = attached ?? rest[0];
  return isSetting && value !== undefined
    ? then(asOption(`${name}=${value}`), attached === undefined ? 1 : 0)
    : then([word], 0);
}

function mended(
  [first, ...rest]: readonly string[],
  commands: ReadonlyMap<string, ReadonlyMap<string, boolean>>,
): string[] {
  const asRun = (words: readonly string[]): string[] => mended(["run", ...words], commands);
  const options = commands.get(first);
  if (options !== undefined) {
    if (TAKES_SCENARIO.includes(first)) return [first, ...withSettingsAsOptions(rest, options)];
    const key =
      first === "fault" && rest.length === 2 && !rest[1].includes("=") ? faultKey(rest[0]) : undefined;
    return key === undefined ? [first, ...rest] : [first, `${key}=${rest[1]}`];
  }
  const [key, value = rest.join("")] = first.split("=");
  const fault = faultKey(key);
  if (fault !== undefined) return ["fault", `${fault}=${value || "VALUE"}`];
  const meant = Object.keys(MEANINGS).find((command) => MEANINGS[command].includes(first));
  if (meant !== undefined) return mended([...meant.split(" "), ...rest], commands);
  const isScenario = bundledScenarios().includes(first) || /\.(ya?ml|json)$/i.test(first);
  return isScenario ||
    isAssignment(first) ||
    (Object.hasOwn(SHORTHANDS, first.replace(/^--/, "")) && first.startsWith("--"))
    ? asRun([first, ...rest])
    : [first, ...rest];
}

/** The command line that `words` were meant to be. Null if they are right, or no guess is clear. */
export function meantCommand(
  words: readonly string[],
  commands: ReadonlyMap<string, ReadonlyMap<string, boolean>>,
): string | null {
  const meant = words.length === 0 ? [] : mended(words, commands);
  return meant.join("\0") === words.join("\0") ? null : ["gossiplab", ...meant].map(shellWord).join(" ");
}
