// What several runs share and where they differ, for the figures that show them together.
import { stringify } from "yaml";
import { isMapping } from "../base/fields.js";
import { clipped, percent } from "../base/words.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { HIDDEN, withHiddenEnv } from "../scenario/secrets.js";

/** They change no figure. */
const INCIDENTAL = /^(name|description|workers|trace|pcap|confidence|(tolerance|expect)\..*|params\.cwd)$/;
/** What a reader needs to place a figure. */
const MAIN =
  /^(protocol|mode|nodes|items|cacheSize|exchangeSize|rounds|trials|seed|timeline|periods|model\.(kind|protocol)|(topology|faults|params)\b.*)$/;
const LONGEST_VALUE = 60;

/** A scenario's values as text, by dotted key. */
export type SettingTexts = ReadonlyMap<string, string>;

function flattened(value: unknown, key: string): [string, string][] {
  if (isMapping(value))
    return Object.entries(value).flatMap(([inner, part]) =>
      flattened(part, key === "" ? inner : `${key}.${inner}`),
    );
  if (value === undefined || INCIDENTAL.test(key)) return [];
  // A fault's only whole number is churn's `downRounds`.
  const isShare = typeof value === "number" && /^faults\.(?!.*Rounds$)/.test(key) && value <= 1;
  const text = isShare
    ? percent(value, 10)
    : typeof value === "string"
      ? value.replace(/^\/.*\//, "")
      : stringify(value, { collectionStyle: "flow", lineWidth: 0 });
  return [[key, text.trim()]];
}

export const settingsOf = (scenario: CommonScenario): SettingTexts =>
  new Map(flattened(withHiddenEnv(scenario), ""));

/** The keys in which the runs differ, each with its value in every run. */
export function differences(runs: readonly SettingTexts[]): [key: string, values: (string | undefined)[]][] {
  return [...new Set(runs.flatMap((each) => [...each.keys()]))]
    .map((key): [string, (string | undefined)[]] => [key, runs.map((each) => each.get(key))])
    .filter(([, values]) => new Set(values).size > 1);
}

/** The main settings that all the runs have, in a sentence. */
export function sharedInWords([first, ...others]: readonly SettingTexts[]): string {
  const shared = [...first].filter(
    ([key, value]) =>
      MAIN.test(key) && !["[]", HIDDEN].includes(value) && others.every((each) => each.get(key) === value),
  );
  return `For ${shared.map(([key, value]) => `${key}=${clipped(value, LONGEST_VALUE)}`).join(", ")}.`;
}
