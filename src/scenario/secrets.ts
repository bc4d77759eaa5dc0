// The values of a program's `params.env` may be passwords, so only the files that are needed to run again have them.
import { InputError } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { recordOf } from "../base/records.js";

/** Stands for a value of `params.env` in all that users see or publish. */
export const HIDDEN = "(hidden)";

const ENV_KEY = "params.env";

/** A scenario, checked or as the user wrote it. */
interface AnyScenario {
  readonly protocol?: unknown;
  readonly params?: unknown;
}

/** A module's `params` are its own data, whatever their names. A module is named by a path, or given as an object. */
export function isOfModule({ protocol }: AnyScenario): boolean {
  return isMapping(protocol) || (typeof protocol === "string" && /[.(]/.test(protocol));
}

/** The variables that the scenario gives its programs. Empty for any other scenario. */
export function envOf(scenario: AnyScenario): Record<string, unknown> {
  const { params } = scenario;
  return !isOfModule(scenario) && isMapping(params) && isMapping(params.env) ? params.env : {};
}

export const hasEnv = (scenario: AnyScenario): boolean => Object.keys(envOf(scenario)).length > 0;

export const hasHiddenEnv = (scenario: AnyScenario): boolean =>
  Object.values(envOf(scenario)).includes(HIDDEN);

/** Whether a dotted key is `params.env`, or lies in it. */
export const isEnvKey = (key: string): boolean => `${key}.`.startsWith(`${ENV_KEY}.`);

/** The value of a dotted key, such as `params` or `params.env.TOKEN`, with the variables in it hidden. */
export function hiddenAt(key: string, value: unknown): unknown {
  if (isMapping(value) && [ENV_KEY, "params"].includes(key))
    return recordOf(Object.keys(value), (inner) => hiddenAt(`${key}.${inner}`, value[inner]));
  return isEnvKey(key) && value !== null ? HIDDEN : value;
}

/** The scenario as it may be shown: with the names of its variables, and without their values. */
export function withHiddenEnv<Scenario extends AnyScenario>(scenario: Scenario): Scenario {
  return hasEnv(scenario) ? { ...scenario, params: hiddenAt("params", scenario.params) } : scenario;
}

/** Refuses the values that a program cannot be given. Unlike the check of other keys, it quotes none. */
export function checkEnv(scenario: AnyScenario): void {
  const mistakes = Object.entries(envOf(scenario)).flatMap(([name, value]) => {
    if (value === HIDDEN)
      return `${ENV_KEY}.${name}: ${HIDDEN} stands for a value that was left out of a result or a report. Give the real value, or run the scenario.yaml in that run's folder.`;
    const isText = typeof value === "string" || typeof value === "number";
    return isText ? [] : `${ENV_KEY}.${name}: its value is not text. Put it in quotes.`;
  });
  if (mistakes.length > 0) throw new InputError(mistakes);
}
