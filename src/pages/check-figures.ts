import { MISSING, signed } from "../base/numbers.js";
import { tidy } from "../base/units.js";
import { CHECKS, type Check } from "../verdict/checks/list.js";
import { MESSAGE_CHECKS, type MessageCheck } from "../workloads/messages/theory/list.js";

export type AnyCheck = Check | MessageCheck;
export const ALL_CHECKS = { ...CHECKS, ...MESSAGE_CHECKS };

/** A check's gap, interval and tolerance in its own unit. */
export function checkFigures({
  name,
  gap,
  interval,
  tolerance,
}: AnyCheck): Record<"gap" | "interval" | "tolerance", string> {
  const { scale, places, suffix } = ALL_CHECKS[name].unit;
  const text = (value: number): string => signed(scale * value, places);
  return {
    gap: gap === null ? MISSING : text(gap) + suffix,
    interval: interval === null || interval[0] === interval[1] ? MISSING : interval.map(text).join(" to "),
    tolerance: `±${tidy(scale * tolerance)}${suffix}`,
  };
}
