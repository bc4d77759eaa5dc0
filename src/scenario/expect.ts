import { InputError, quoted, suggest, within } from "../base/errors.js";
import { field, isMapping, type Probability, type Time } from "../base/fields.js";
import { msOf, parseDuration, splitUnit, tidy } from "../base/units.js";

export const BOUND_NAMES = ["min", "max"] as const;
export type Bounds<Value = number> = Readonly<Partial<Record<(typeof BOUND_NAMES)[number], Value>>>;

const EXAMPLE = "{observed.residue: {max: 1%}}";

/** How a bound was written: as a bare number, with %, or as a duration. */
export type BoundUnit = "none" | "percent" | "time";

/** One end of a bound, as the user wrote it. */
export interface WrittenBound {
  readonly field: string;
  readonly end: keyof Bounds;
  readonly text: unknown;
  readonly unit: BoundUnit;
}

function unitOf(value: unknown): BoundUnit {
  const unit = splitUnit(value)?.unit ?? "";
  if (unit === "") return "none";
  return unit === "%" ? "percent" : "time";
}

/** Whether the unit fits the field is checked once the workload is known. */
function readBound(value: unknown): number {
  const parts = splitUnit(value);
  if (parts === undefined) throw new InputError(`${quoted(value)} is not a number. Write it as 5, 1% or 2s.`);
  if (unitOf(value) === "time") return msOf(parseDuration(value));
  return unitOf(value) === "percent" ? tidy(parts.amount / 100) : parts.amount;
}

function readBounds(given: unknown): Bounds {
  if (!isMapping(given) || Object.keys(given).length === 0)
    throw new InputError(`${quoted(given)} is no bound. Write {min: …}, {max: …} or both.`);
  const bounds: Bounds = Object.fromEntries(
    Object.entries(given).map(([key, value]) => {
      if (BOUND_NAMES.some((each) => each === key)) return [key, within(key, () => readBound(value))];
      throw new InputError(`unknown key ${quoted(key)}. ${suggest(key, BOUND_NAMES)}`);
    }),
  );
  const { min = -Infinity, max = Infinity } = bounds;
  if (min <= max) return bounds;
  throw new InputError(`min (${min}) is above max (${max}), so no run could pass. Swap them.`);
}

/** A field's name may be dotted, or spelt out as nested mappings. */
function entriesUnder(prefix: string, holder: Record<string, unknown>): [string, unknown][] {
  return Object.entries(holder).flatMap(([key, value]): [string, unknown][] => {
    const name = prefix + key;
    if (isMapping(value) && Object.values(value).some(isMapping)) return entriesUnder(`${name}.`, value);
    return [[name, value]];
  });
}

/** The bounds in an `expect` that has been read without a mistake. */
export function writtenBounds(expect: unknown): WrittenBound[] {
  return entriesUnder("", isMapping(expect) ? expect : {}).flatMap(([field, bounds]) =>
    BOUND_NAMES.flatMap((end) => {
      const text = isMapping(bounds) ? bounds[end] : undefined;
      return text === undefined ? [] : { field, end, text, unit: unitOf(text) };
    }),
  );
}

const BOUND_SCHEMA = { type: ["number", "string"] };

/** The bounds that a run's result must keep, by the dotted name of each field. */
export const expectSetting = field<
  Readonly<Record<string, Bounds>>,
  Readonly<Record<string, Bounds<Probability | Exclude<Time, 0>>>>
>(
  (value) => {
    if (!isMapping(value)) throw new InputError(`${quoted(value)} is not a mapping. Write ${EXAMPLE}.`);
    const entries = entriesUnder("", value).map(
      ([name, given]) => [name, within(name, () => readBounds(given))] as const,
    );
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

export function boundsInWords({ min, max }: Bounds): string {
  if (min === undefined || max === undefined) return min === undefined ? `at most ${max}` : `at least ${min}`;
  return min === max ? `exactly ${min}` : `${min} to ${max}`;
}

/** Whether all bounds are on figures of the tracers, which stand still once those have died out. */
export const boundsOnlyTracers = (expect: Readonly<Record<string, Bounds>> = {}): boolean =>
  Object.keys(expect).every((name) =>
    /^observed\.(tracers|survivors|extinction|replication|coverage)\b/.test(name),
  );
