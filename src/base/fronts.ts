/** Gives the first so many of `values` as a view. Each is made once, since that costs more than a copy does. */
export function frontsOf(values: Int32Array): (length: number) => Int32Array {
  const views = new Array<Int32Array | null>(values.length + 1).fill(null);
  return (length) => (views[length] ??= values.subarray(0, length));
}
