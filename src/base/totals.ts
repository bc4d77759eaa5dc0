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
  const sums = total as Record<string | number, unknown>;
  // A list's keys would come as text, which is several times as slow.
  if (isList(part)) for (let index = 0; index < part.length; index++) addAt(sums, index, part[index]);
  else for (const key in part) addAt(sums, key, part[key]);
  return total;
}

const isList = (value: object): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

function addAt(sums: Record<string | number, unknown>, key: string | number, value: unknown): void {
  if (typeof value === "number") sums[key] = ((sums[key] as number | undefined) ?? 0) + value;
  else if (typeof value === "object" && value !== null)
    addCounts((sums[key] ??= Array.isArray(value) ? [] : {}), value);
}

/** A deep copy of plain objects and lists. For so little data, `structuredClone` takes ten times as long. */
export function copyOf<Counts>(counts: Counts): Counts {
  if (typeof counts !== "object" || counts === null) return counts;
  if (Array.isArray(counts)) return counts.map(copyOf) as Counts;
  if (ArrayBuffer.isView(counts)) return (counts as unknown as Int32Array).slice() as Counts;
  const copy = { ...counts };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = copyOf(copy[key]);
  return copy;
}

export function sumCounts<Counts extends object>([first, ...others]: readonly Counts[]): Counts {
  return others.reduce(addCounts, copyOf(first));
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
