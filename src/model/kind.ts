// Chooses what a run is held against, and the tolerances that go with that.
import { InputError } from "../base/errors.js";
import { recordOf } from "../base/records.js";
import { keysGiven } from "../scenario/open.js";
import type { GivenScenario } from "../scenario/scenario.js";
import type { ModelKind, ModelSettings } from "./experiment.js";

/**
 * Code that names a built-in protocol is held against that protocol itself, unless the scenario tells a model something.
 * `named` is that protocol, or for a built-in one that names none, itself.
 */
export function modelKindOf(
  given: GivenScenario,
  { kind, pInx = "self-consistent", loss }: Partial<ModelSettings>,
  isUsersCode: boolean,
  named: string | undefined,
): ModelKind {
  const isTold = keysGiven(given, "model").some((key) => key === "pInx" || key === "loss");
  if (kind === undefined) return isUsersCode && named !== undefined && !isTold ? "reference" : "paper";
  if (kind !== "reference") return kind;
  if (named === undefined)
    throw new InputError(
      "model.kind: reference needs the built-in protocol that the code claims to be. Name it with --against or model.protocol.",
    );
  const told = pInx !== "self-consistent" ? "pInx" : loss !== "injected" && "loss";
  if (told !== false)
    throw new InputError(
      `model.${told}: the reference is the built-in protocol itself, which is told nothing. Remove it, or use model.kind: paper.`,
    );
  return kind;
}

/** Under the reference a tolerance that the user gives replaces the margins, so the defaults are not filled in. */
export function tolerancesOf<Name extends string>(
  given: GivenScenario,
  kind: ModelKind,
  names: readonly Name[],
  defaultOf: (name: Name) => number = (name) => given.parsed.tolerance[name],
): Record<string, number> {
  const kept =
    kind === "reference" ? names.filter((name) => keysGiven(given, "tolerance").includes(name)) : names;
  return recordOf(kept, (name) => given.parsed.tolerance[name] ?? defaultOf(name));
}
