import { InputError, quoted, suggest, within } from "../base/errors.js";
import { field, isMapping, type Probability, type Time } from "../base/fields.js";
import { msOf, parseDuration, splitUnit, tidy } from "../base/units.js";

export const BOUND_NAMES = ["min", "max"] as const;
export type Bounds<Value = number> = Readonly<Partial<Record<(typeof BOUND_NAMES)[number], Value>>>;

const EXAMPLE = "{observed.residue: {max: 1%}}";

/** Whether a field of a result is a time, by the unit that ends one of its names. */
export const isInMs = (name: string): boolean => /Ms(\.|$)/.test(name);

function readBound(name: string, value: unknown): number {
  const parts = splitUnit(value);
  if (parts === undefined) throw new InputError(`${quoted(value)} is not a number. Write it as 5, 1% or 2s.`);
  if (parts.unit === "") return parts.amount;
  if (isInMs(name)) return msOf(parseDuration(value));
  if (parts.unit === "%") return tidy(parts.amount / 100);
  throw new InputError(
    `${quoted(value)} has a unit, and this field is no time. Write a number, or one with %.`,
  );
}

function readBounds(name: string, given: unknown): Bounds {
  if (!isMapping(given) || Object.keys(given).length === 0)
    throw new InputError(`${quoted(given)} is no bound. Write {min: …}, {max: …} or both.`);
  const bounds: Bounds = Object.fromEntries(
    Object.entries(given).map(([key, value]) => {
      if (BOUND_NAMES.some((each) => each === key)) return [key, within(key, () => readBound(name, value))];
      throw new InputError(`unknown key ${quoted(key)}. ${suggest(key, BOUND_NAMES)}`);
    }),
  );
  const { min = -Infinity, max = Infinity } = bounds;
  if (min <= max) return bounds;
  throw new InputError(`min (${min}) is above max (${max}), so no run could pass. Swap them.`);
}

/** A field's name may be dotted, or spelt out as nested mappings. */
function entriesUnder(prefix: string, holder: Record<string, unknown>): [string, Bounds][] {
  return Object.entries(holder).flatMap(([key, value]): [string, Bounds][] => {
    const name = prefix + key;
    if (isMapping(value) && Object.values(value).some(isMapping)) return entriesUnder(`${name}.`, value);
    return [[name, within(name, () => readBounds(name, value))]];
  });
}

const BOUND_SCHEMA = { type: ["number", "string"] };

/** The bounds that a run's result must keep, by the dotted name of each field. */
export const expectSetting = field<
  Readonly<Record<string, Bounds>>,
  Readonly<Record<string, Bounds<Probability | Exclude<Time, 0>>>>
>(
  (value) => {
    if (!isMapping(value)) throw new InputError(`${quoted(value)} is not a mapping. Write ${EXAMPLE}.`);
    const entries = entriesUnder("", value);
    const twice = entries.find(([name], index) => entries.findIndex(([other]) => other === name) < index);
    if (twice === undefined) return Object.fromEntries(entries);
    throw new InputError(`${twice[0]} is given twice. Put its min and max in one mapping.`);
  },
  {
    type: "object",
    additionalProperties: { type: "object", properties: { min: BOUND_SCHEMA, max: BOUND_SCHEMA } },
  },
);

/** The keys that a dotted path below `expect` stands for, since a field's name has dots of its own. */
export function expectPath(held: unknown, path: readonly string[], value: unknown): string[] {
  const name = path.join(".");
  const isWhole = isMapping(value) || (isMapping(held) && Object.hasOwn(held, name));
  const bound = BOUND_NAMES.find((each) => each === path.at(-1));
  return isWhole || bound === undefined ? [name] : [path.slice(0, -1).join("."), bound];
}
