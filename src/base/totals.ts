export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export const meanOf = (values: readonly number[]): number => sum(values) / values.length;

/** `null` where the share is undefined, so that no NaN reaches a result. */
export function ratio(numerator: number, denominator: number): number | null {
  return denominator > 0 ? numerator / denominator : null;
}

/** Adds `values` to `totals`, which grows as needed. */
export function addInto(totals: number[], values: ArrayLike<number>): number[] {
  for (let index = 0; index < values.length; index++) totals[index] = (totals[index] ?? 0) + values[index];
  return totals;
}

export function zeros(length: number): number[] {
  return new Array<number>(length).fill(0);
}

/** Adds each number in `part`, at any depth, to the one in the same place in `total`. */
export function addCounts<Counts extends object>(total: Counts, part: Counts): Counts {
  const sums = total as Record<string, unknown>;
  for (const [key, value] of Object.entries(part) as [string, unknown][])
    if (typeof value === "number") sums[key] = Number(sums[key] ?? 0) + value;
    else if (typeof value === "object" && value !== null)
      sums[key] = addCounts(sums[key] ?? (Array.isArray(value) ? [] : {}), value);

  return total;
}

export function sumCounts<Counts extends object>([first, ...others]: readonly Counts[]): Counts {
  return others.reduce(addCounts, structuredClone(first));
}

/** `result[k]` of the values are k. */
export function histogramOf(values: Int32Array): number[] {
  const counts = zeros(values.reduce((most, value) => Math.max(most, value), 0) + 1);
  for (const value of values) counts[value]++;
  return counts;
}

export function joined(arrays: readonly Int32Array[]): Int32Array {
  const all = new Int32Array(sum(arrays.map(({ length }) => length)));
  arrays.reduce((at, array) => (all.set(array, at), at + array.length), 0);
  return all;
}

export const ascending = (items: Iterable<number>): number[] => [...items].sort((a, b) => a - b);
