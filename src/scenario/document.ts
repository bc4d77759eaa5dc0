import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { InputError, messageOf } from "../input/errors.js";
import { LIMITS } from "../input/limits.js";

/** Reads a YAML or JSON file into plain values. */
export function readDocument(path: string): unknown {
  try {
    return parseYaml(readFileSync(path, "utf8"), path);
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${path}: ${messageOf(error)}`);
  }
}

/** Reads YAML text, such as the value of a `--set`. `source` leads any error message. */
export function parseYaml(text: string, source: string): unknown {
  try {
    return parse(text, { maxAliasCount: LIMITS.yamlAliases });
  } catch (error) {
    throw new InputError(`${source}: ${messageOf(error)}`);
  }
}
