// How closely code is held to the built-in protocol that it claims to be.
import type { CommonScenario } from "../scenario/scenario.js";
import { RELATIVE, type CheckHeading } from "./check.js";
import type { Margins } from "./decide.js";

/** A real clock adds a latency that the reference is not told of. docs/validation.md has the measurements. */
const OVER = { virtualClock: 0.02, live: 0.04, programs: 0.05 };

/** Only a check of a count has margins, which are shares of the prediction, and a tolerance that the user gives replaces them. */
export function marginsOf(
  name: string,
  { unit }: CheckHeading,
  { mode, tolerance }: CommonScenario,
  {
    isOfPrograms = false,
    marginUnit = unit === RELATIVE ? 1 : undefined,
  }: { isOfPrograms?: boolean; marginUnit?: number },
): Margins | undefined {
  if (marginUnit === undefined || name in tolerance) return undefined;
  const over = isOfPrograms ? OVER.programs : mode === "live" ? OVER.live : OVER.virtualClock;
  return { over: over * marginUnit, under: 2 * over * marginUnit };
}

/** A margin is too narrow to hide much noise, and one trial of a few nodes has long tails. So the risk is cut further. */
const RISK_WITH_MARGINS = 0.2;

export const againstReference = (confidence: number): number => 1 - RISK_WITH_MARGINS * (1 - confidence);
