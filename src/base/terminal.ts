import { oneLine } from "./words.js";

const WIDTH = 80;
const FOLDED_WIDTH = 98;

/** Aligns the first `textColumns` to the left, and the others, which hold figures, to the right. */
export function table(rows: readonly (readonly string[])[], textColumns = 1): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widthOf(column)) : cell.padStart(widthOf(column));
  return rows.map((row) => row.map(oneLine).map(pad).join("  ").trimEnd());
}

/** A table that is too wide goes on below itself, with its `keyColumns` repeated. A "predicted" column stays beside its own. */
export function foldedTable(
  rows: readonly (readonly string[])[],
  textColumns: number,
  keyColumns: number,
): string[] {
  const pick = (columns: readonly number[]): string[] =>
    table(
      rows.map((row) => columns.map((column) => row[column])),
      columns.filter((column) => column < textColumns).length,
    );
  const keys = [...rows[0].keys()].slice(0, keyColumns);
  const parts = [[...keys]];
  for (let column = keyColumns; column < rows[0].length; column++) {
    const last = parts[parts.length - 1];
    const fits = pick([...last, column]).every(({ length }) => length < FOLDED_WIDTH);
    if (fits || last.length === keyColumns || rows[0][column] === "predicted") last.push(column);
    else parts.push([...keys, column]);
  }
  return parts.flatMap((columns, index) => [...(index > 0 ? [""] : []), ...pick(columns)]);
}

/** A table with no rows gets no headings either. */
export function tableUnder(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  return rows.length === 0 ? [] : table([headings, ...rows]);
}

export function sideBySide(left: readonly string[], right: readonly string[]): string[] {
  const width = Math.max(...left.map(({ length }) => length)) + 4;
  return Array.from({ length: Math.max(left.length, right.length) }, (_, row) =>
    ((left[row] ?? "").padEnd(width) + (right[row] ?? "")).trimEnd(),
  );
}

/** Breaks `text` between words. Lines after the first are led by `indent`, and `margin` columns are left free. */
export function wrapped(text: string, indent = "", margin = 0): string[] {
  const lines: string[] = [];
  for (const word of text.trim().split(/\s+/)) {
    const line = lines.at(-1);
    if (line !== undefined && line.length + word.length < WIDTH - 2 - margin)
      lines[lines.length - 1] = `${line} ${word}`;
    else lines.push(line === undefined ? word : indent + word);
  }
  return lines;
}

/** If `text` ends in `command`, that gets lines of its own, which a shell joins again. */
export function wrappedWithCommand(text: string, command?: string | null): string[] {
  if (typeof command !== "string" || !text.endsWith(command)) return wrapped(text);
  const lines: string[] = [];
  // An option stays with its value, and a quoted word is never broken.
  for (const [word] of command.matchAll(/(?:--\w+ (?!-))?(?:'[^']*'|\\'|[^\s'])+/g)) {
    const fits = lines.length > 0 && lines[lines.length - 1].length + word.length < WIDTH - 6;
    if (fits) lines[lines.length - 1] += ` ${word}`;
    else lines.push(`  ${word}`);
  }
  return [
    ...wrapped(text.slice(0, -command.length)),
    ...lines.map((line, index) => (index < lines.length - 1 ? `${line} \\` : line)),
  ];
}

/** A section with no lines is left out, title and all. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [title, ...lines.map((line) => `  ${line}`.trimEnd()), ""];
}

export const asText = (lines: readonly string[]): string => lines.join("\n").trimEnd();
