import { CHECKS, type Check } from "../checks/list.js";
import { MISSING, signed } from "../format/numbers.js";
import { tidy } from "../input/units.js";

/** A check's gap, interval and tolerance in its own unit. */
export function checkFigures({
  name,
  gap,
  interval,
  tolerance,
}: Check): Record<"gap" | "interval" | "tolerance", string> {
  const { scale, places, suffix } = CHECKS[name].unit;
  const text = (value: number): string => signed(scale * value, places);
  return {
    gap: gap === null ? MISSING : text(gap) + suffix,
    interval: interval === null ? MISSING : interval.map(text).join(" to "),
    tolerance: `±${tidy(scale * tolerance)}${suffix}`,
  };
}
