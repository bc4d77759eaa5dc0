import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { InputError } from "../../base/errors.js";
import { shellWord } from "../../base/words.js";
import type { ResultFolder } from "../../results/folder.js";
import { MODES } from "../../scenario/scenario.js";
import { EXPERIMENT_NAMES } from "./reproduction.js";

/** The first file of a reproduction's folder, from which it is resumed. */
export const SETTINGS_FILE = "reproduce.json";

const settingsSchema = z.object({
  full: z.boolean(),
  mode: z.enum(MODES),
  only: z.array(z.enum(EXPERIMENT_NAMES)).min(1),
  /** The `key=value` texts that apply to every run. */
  set: z.array(z.string()),
});
export type Settings = z.output<typeof settingsSchema>;

export const DEFAULT_SETTINGS: Settings = { full: false, mode: "simulated", only: EXPERIMENT_NAMES, set: [] };

/** The settings that a reproduction began with. Any that are `given` again must be the same. */
export function resumedSettings(folder: ResultFolder, given: Partial<Settings>): Settings {
  let stored: Settings;
  try {
    stored = settingsSchema.parse(JSON.parse(readFileSync(folder.pathOf(SETTINGS_FILE), "utf8")));
  } catch {
    throw new InputError(
      `${folder.pathOf(SETTINGS_FILE)} is damaged. Restore it, or begin again with another --out.`,
    );
  }
  const changed = (Object.keys(given) as (keyof Settings)[]).find(
    (key) => !isDeepStrictEqual(given[key], stored[key]),
  );
  if (changed === undefined) return stored;
  throw new InputError(
    `--${changed}: this reproduction began as "${commandFor(stored).map(shellWord).join(" ")}". Leave --${changed} away to resume it.`,
  );
}

export function commandFor({ full, mode, only, set }: Settings): string[] {
  return [
    "gossiplab",
    "reproduce",
    ...(full ? ["--full"] : []),
    ...(mode === DEFAULT_SETTINGS.mode ? [] : ["--mode", mode]),
    ...(only.length === EXPERIMENT_NAMES.length ? [] : only.flatMap((name) => ["--only", name])),
    ...set.flatMap((assignment) => ["--set", assignment]),
  ];
}
