export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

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
