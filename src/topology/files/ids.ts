const PLAIN_WHOLE_NUMBER = /^(?:0|-?[1-9]\d{0,14})$/;
/** A whole number as a column of floats is written: `2.0`, `2,00` or `2.000000e+00`. */
export const WHOLE_FLOAT = /^-?(?:0|[1-9]\d*)(?:[.,](?:0|00|0{4,})|(?:\.\d+)?e\+\d+)$/i;

/** Removes differences that cannot be seen, which would split one node in two. */
export function cleanId(id: string): string {
  if (/^[!-~]*$/.test(id)) return id;
  return id
    .replace(/[\u00ad\u200b\u200e\u200f\u2060]/g, "")
    .replace(/\s+/g, " ")
    .trim()
    .normalize();
}

export function isNumeric(id: string): boolean {
  return /^[+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?$/i.test(id);
}

/** Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as tools number rows and columns. */
export function isCounting(cells: readonly string[]): boolean {
  const first = cells[0] === "0" ? 0 : 1;
  return cells.every((cell, index) => cell === String(first + index));
}

/**
 * Numbers nodes in the order of their ids, so that one graph gives one result however its file is arranged.
 * `numbers[i]` is the node of `given[i]`. With `mergesFloats`, `2` and `2.0` are one node if all ids are whole.
 */
export function numberNodes(
  given: readonly string[],
  mergesFloats: boolean,
): { ids: string[]; numbers: Int32Array } {
  const isWhole = (id: string): boolean =>
    PLAIN_WHOLE_NUMBER.test(id) ||
    (mergesFloats && WHOLE_FLOAT.test(id) && Number.isSafeInteger(valueOf(id)));
  const order = Array.from(given.keys());
  let names = given;
  if (given.every(isWhole)) {
    const values = given.map(valueOf);
    order.sort((a, b) => values[a] - values[b]);
    names = values.map(String);
  } else
    // Shorter first puts n2 before n10, and does not depend on a locale.
    order.sort((a, b) => given[a].length - given[b].length || (given[a] < given[b] ? -1 : 1));

  const ids: string[] = [];
  const numbers = new Int32Array(given.length);
  for (const index of order) {
    if (names[index] !== ids.at(-1)) ids.push(names[index]);
    numbers[index] = ids.length - 1;
  }
  return { ids, numbers };
}

function valueOf(id: string): number {
  return Number(id.replace(",", "."));
}

/** Two ids that differ only in case, in a final stop or in how a number is written, if there are such. */
export function lookAlikes(ids: readonly string[]): [string, string] | undefined {
  if (ids.every((id) => PLAIN_WHOLE_NUMBER.test(id))) return undefined;
  const seen = new Map<string, string>();
  for (const id of ids) {
    const folded = id
      .normalize("NFKC")
      .toLowerCase()
      .replace(/^\+?0*(?=\d)|(?<=\d)[., '](?=\d{3}\b)|[.,]0+$|[.,;]$/g, "");
    const earlier = seen.get(folded);
    if (earlier !== undefined) return [earlier, id];
    seen.set(folded, id);
  }
  return undefined;
}
