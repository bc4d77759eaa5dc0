import { InputError, quoted } from "./errors.js";

/** A span of time as scenarios and results spell it. */
export type Duration = `${number}ms`;

const NUMBER_WITH_UNIT = /^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*([a-zµμ%]*)$/i;
const TIME_UNITS: [number, string][] = [
  [1e-6, "ns nsec nsecs nanosecond nanoseconds"],
  [0.001, "us µs μs usec usecs microsecond microseconds"],
  [1, "ms msec msecs millisecond milliseconds"],
  [1000, "s sec secs second seconds"],
  [60_000, "min mins minute minutes"],
];
export const MS_PER_UNIT: ReadonlyMap<string, number> = new Map(
  TIME_UNITS.flatMap(([ms, names]) => names.split(" ").map((name) => [name, ms] as const)),
);

/** Removes the noise of binary arithmetic, so that 12.3% is 0.123. A timestamp keeps all its digits. */
export function tidy(value: number): number {
  return Math.abs(value) < 1e12 ? Number(value.toPrecision(12)) : value;
}

/** The unit is in lower case, and empty for a plain number. */
export function splitUnit(value: unknown): { amount: number; unit: string } | undefined {
  if (typeof value === "number") return Number.isFinite(value) ? { amount: value, unit: "" } : undefined;
  const match = typeof value === "string" ? NUMBER_WITH_UNIT.exec(value.trim()) : null;
  if (match === null) return undefined;
  const [, digits, unit] = match;
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
    const readings = `${digits.replace(",", "")} or ${digits.replace(",", ".")}`;
    throw new InputError(`${quoted(value)} could mean ${readings}. Write one of those.`);
  }
  const amount = Number(digits.replace(",", "."));
  return Number.isFinite(amount) ? { amount, unit: unit.toLowerCase() } : undefined;
}

/** Reads `0.2`, `0,2`, `20%` or `20 %`. */
export function parseProbability(value: unknown): number {
  const parts = splitUnit(value);
  if (parts === undefined || !["", "%"].includes(parts.unit))
    throw new InputError(`${quoted(value)} is not a probability. Write it as 20% or 0.2.`);

  const probability = parts.unit === "%" ? tidy(parts.amount / 100) : parts.amount;
  if (parts.unit === "" && probability > 1 && probability <= 100)
    throw new InputError(`${parts.amount} is above 1. Did you mean ${parts.amount}%?`);

  if (probability < 0 || probability > 1)
    throw new InputError(`${quoted(value)} is out of range. Use a value from 0% to 100%.`);

  return Math.abs(probability);
}

/** Reads `100ms`, `0.1 s` or `2min`. Only zero may go without a unit. */
export function parseDuration(value: unknown): Duration {
  const parts = splitUnit(value);
  if (parts?.amount === 0 && parts.unit === "") return "0ms";
  if (parts?.unit === "")
    throw new InputError(`${parts.amount} has no unit. Write ${parts.amount}ms or ${parts.amount}s.`);

  const msPerUnit = MS_PER_UNIT.get(parts?.unit ?? "");
  if (parts === undefined || msPerUnit === undefined || parts.amount < 0)
    throw new InputError(`${quoted(value)} is not a duration. Write it as 100ms, 1.5s or 2min.`);

  return durationOf(parts.amount * msPerUnit);
}

/** Reads a plain number, also with a decimal comma. */
export function parseNumber(value: unknown): number {
  const parts = splitUnit(value);
  if (parts?.unit !== "") throw new InputError(`${quoted(value)} is not a number. Write it as 2 or 0.5.`);
  return parts.amount;
}

/** Reads a whole number, also with its thousands set apart: `2500`, `2,500`, `2 500` or `2_500`. */
export function parseWholeNumber(value: unknown): number {
  if (typeof value === "string" && /^[1-9]\d{0,2}\.\d{3}$/.test(value.trim()))
    throw new InputError(
      `${quoted(value)} could mean ${value.trim().replace(".", "")} or ${Number(value)}. Write digits only.`,
    );

  const isGrouped = typeof value === "string" && /^\d{1,3}([,_'\s]\d{3})+$/.test(value.trim());
  const parts = splitUnit(isGrouped ? value.replace(/\D/g, "") : value);
  if (parts?.unit !== "" || !Number.isSafeInteger(parts.amount))
    throw new InputError(`${quoted(value)} is not a whole number. Write digits only, such as 400.`);

  return parts.amount;
}

export function durationOf(ms: number): Duration {
  return `${tidy(ms)}ms`;
}

export function msOf(duration: Duration): number {
  return parseFloat(duration);
}
