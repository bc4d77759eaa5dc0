// Says whose fault a disagreement with a model is, in the same words for all protocols.
import { listed } from "../base/words.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import { limitOf } from "../model/known-limits.js";
import type { CheckResult } from "./check-result.js";

/** The broken assumptions that could cause a gap with no bug in the protocol. */
export function causesAmong(assumptions: readonly BrokenAssumption[]): string[] {
  return assumptions.map(({ name }) => name).filter((name) => limitOf(name).kind !== "symptom");
}

/** A built-in protocol is right by definition. Other code may have a fault of its own behind the model's. */
export function modelAtFault(limits: readonly string[], isBuiltIn: boolean): string {
  const known = `the run is past its known ${limits.length === 1 ? "limit" : "limits"} (${listed(limits)})`;
  return `The model ${isBuiltIn ? "is" : "may be"} at fault here, and not the protocol: ${known}.`;
}

export const USE_REFERENCE =
  "To test the code itself, hold it against the built-in protocol, with --set model.kind=reference.";

/** The checks, with the `limits` that explain those which disagree, and what to do about that. */
export function withBlame<Result extends CheckResult>(
  checks: readonly Result[],
  limits: readonly string[],
  remedyOf: (check: Result) => string | null,
): Result[] {
  return checks.map((check) =>
    check.verdict === "disagrees"
      ? { ...check, remedy: remedyOf(check), ...(limits.length > 0 && { limits: [...limits] }) }
      : check,
  );
}
