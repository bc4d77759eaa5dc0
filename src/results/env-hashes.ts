// A result hides the values of `params.env`. Their hashes still tell whether two runs, or a run and its resume, had the same.
import { createHash } from "node:crypto";
import { isMapping } from "../base/fields.js";
import { recordOf } from "../base/records.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { envOf, hasEnv, hasHiddenEnv } from "../scenario/secrets.js";
import { FILES, OWNER_ONLY, type ResultFolder } from "./folder.js";

/** The hash of each variable's value, by its name. */
export type EnvHashes = Readonly<Record<string, unknown>>;

export function envHashesOf(scenario: object): EnvHashes {
  const env = envOf(scenario);
  return recordOf(Object.keys(env), (name) => createHash("sha256").update(String(env[name])).digest("hex"));
}

/** The file is for its owner alone, since a weak password can be guessed from its hash. */
export function keepEnvHashes(folder: ResultFolder, scenario: CommonScenario): void {
  if (hasEnv(scenario) && !folder.has(FILES.envHashes))
    folder.write(FILES.envHashes, `${JSON.stringify(envHashesOf(scenario))}\n`, OWNER_ONLY);
}

/** The hashes with which the run in `folder` began. Null if they are gone, or belong to another user. */
export function storedEnvHashes(folder: ResultFolder): EnvHashes | null {
  try {
    if (folder.has(FILES.envHashes)) return folder.records(FILES.envHashes).at(0) ?? null;
    // Earlier releases wrote the values themselves into the result.
    const scenario = folder.records(FILES.result).at(0)?.scenario;
    return isMapping(scenario) && !hasHiddenEnv(scenario) ? envHashesOf(scenario) : null;
  } catch {
    return null;
  }
}

/** The keys of the variables whose values are not those with which the run in `folder` began. */
export function changedEnvKeys(folder: ResultFolder, scenario: CommonScenario): string[] {
  const stored = hasEnv(scenario) ? storedEnvHashes(folder) : null;
  if (stored === null) return [];
  return Object.entries(envHashesOf(scenario))
    .filter(([name, hash]) => stored[name] !== hash)
    .map(([name]) => `params.env.${name}`);
}
