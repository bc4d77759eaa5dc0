import { isMapping, parseWith } from "../base/fields.js";
import { faultChangeSchema, NO_FAULTS, type FaultChange, type Faults } from "../faults/changes.js";
import { withValue } from "./source.js";

const withoutPrefix = (key: string): string => key.replace(/^faults\./, "");
const faultOf = (key: string): string => withoutPrefix(key).split(/[.[]/)[0];

/** Whether a key sets only a part of a fault, as `links.0.loss` does. */
export const isPartial = (key: string): boolean => faultOf(key) !== withoutPrefix(key);

/**
 * The change that users' keys make to the faults `inForce`. As in `--set`, a dotted key leaves the settings around
 * it as they are, and null turns a fault off.
 */
export function faultChangeOf(given: unknown, inForce: Faults = NO_FAULTS): FaultChange {
  if (!isMapping(given)) return parseWith(faultChangeSchema, given);
  const [current, off] = [inForce, NO_FAULTS] as unknown as Record<string, unknown>[];
  const isOn = (fault: string): boolean => JSON.stringify(current[fault]) !== JSON.stringify(off[fault]);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const edited = entries.flatMap(([key]) => (isPartial(key) ? faultOf(key) : []));
  const start = Object.fromEntries(edited.filter(isOn).map((fault) => [fault, current[fault]]));
  const change = entries.reduce(
    (faults, [key, value]) => withValue(faults, withoutPrefix(key), value),
    start,
  );
  const removed = entries.map(([key]) => faultOf(key)).filter((fault) => !Object.hasOwn(change, fault));
  return parseWith(faultChangeSchema, {
    ...change,
    ...Object.fromEntries(removed.map((fault) => [fault, off[fault] ?? null])),
  });
}
