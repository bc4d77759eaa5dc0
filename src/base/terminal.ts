import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";
import { oneLine } from "./words.js";

// All widths are in a terminal's columns, of which a Chinese character takes two and a combining accent none.
const WIDTH = 80;
const FOLDED_WIDTH = 98;
const COLUMN_GAP = "  ";
const SIDE_GAP = 4;

const widest = (texts: readonly string[]): number =>
  texts.reduce((most, text) => Math.max(most, stringWidth(text)), 0);

/** The spaces that bring `text` to `width`. */
const padding = (text: string, width: number): string => " ".repeat(Math.max(0, width - stringWidth(text)));

function columnWidths(rows: readonly (readonly string[])[]): number[] {
  const columns = rows.reduce((most, row) => Math.max(most, row.length), 0);
  return Array.from({ length: columns }, (_, column) =>
    widest(rows.map((row) => oneLine(row[column] ?? ""))),
  );
}

/** Aligns the first `textColumns` to the left, and the others, which hold figures, to the right. */
export function table(rows: readonly (readonly string[])[], textColumns = 1): string[] {
  const widths = columnWidths(rows);
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell + padding(cell, widths[column]) : padding(cell, widths[column]) + cell;
  return rows.map((row) => row.map(oneLine).map(pad).join(COLUMN_GAP).trimEnd());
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
  const widths = columnWidths(rows);
  const widthOf = (columns: readonly number[]): number =>
    columns.reduce((sum, column) => sum + widths[column], COLUMN_GAP.length * (columns.length - 1));
  const keys = [...rows[0].keys()].slice(0, keyColumns);
  const parts = [[...keys]];
  for (let column = keyColumns; column < rows[0].length; column++) {
    const last = parts[parts.length - 1];
    const fits = widthOf([...last, column]) < FOLDED_WIDTH;
    if (fits || last.length === keyColumns || rows[0][column] === "predicted") last.push(column);
    else parts.push([...keys, column]);
  }
  return parts.flatMap((columns, index) => [...(index > 0 ? [""] : []), ...pick(columns)]);
}

/** A table with no rows gets no headings either. */
export function tableUnder(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  return rows.length === 0 ? [] : table([headings, ...rows]);
}

/** Whether the two fit the lines of a section. */
export const fitsSideBySide = (left: readonly string[], right: readonly string[]): boolean =>
  widest(left) + SIDE_GAP + widest(right) <= WIDTH - 2;

export function sideBySide(left: readonly string[], right: readonly string[]): string[] {
  const width = widest(left) + SIDE_GAP;
  return Array.from({ length: Math.max(left.length, right.length) }, (_, row) => {
    const start = left[row] ?? "";
    return (start + padding(start, width) + (right[row] ?? "")).trimEnd();
  });
}

/** Breaks `text` between words. Lines after the first are led by `indent`, and `margin` columns are left free. */
export function wrapped(text: string, indent = "", margin = 0): string[] {
  const width = WIDTH - 2 - margin;
  const words = text.trim().replace(/\s+/g, " ");
  if (stringWidth(words) <= width) return [words];
  const [first, ...others] = wrapAnsi(words, width).split("\n");
  if (indent === "" || others.length === 0) return [first, ...others];
  // The indented lines have less room, so they are broken anew.
  const indented = wrapAnsi(others.join(" "), width - stringWidth(indent)).split("\n");
  return [first, ...indented.map((line) => indent + line)];
}

/** As much of the start of a line as fits in `width`. */
export function cutToWidth(line: string, width: number): string {
  return wrapAnsi(line, width, { hard: true, wordWrap: false, trim: false }).split("\n")[0];
}

/** If `text` ends in `command`, that gets lines of its own, which a shell joins again. */
export function wrappedWithCommand(text: string, command?: string | null): string[] {
  if (typeof command !== "string" || !text.endsWith(command)) return wrapped(text);
  const lines: string[] = [];
  // An option stays with its value, and a quoted word is never broken.
  for (const [word] of command.matchAll(/(?:--\w+ (?!-))?(?:'[^']*'|\\'|[^\s'])+/g)) {
    const fits = lines.length > 0 && stringWidth(lines[lines.length - 1] + word) < WIDTH - 6;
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
