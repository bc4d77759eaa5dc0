import { CsvError, parse } from "csv-parse/sync";
import { errorAt } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { grouped } from "../../base/words.js";

export const DELIMITERS = { tab: "\t", semicolon: ";", comma: ",", pipe: "|", space: " " } as const;
export type Separator = keyof typeof DELIMITERS;

export const SEPARATORS = Object.keys(DELIMITERS) as Separator[];

/** The name of a separator that is given as its character. */
export function separatorOf(character: unknown): Separator | undefined {
  return SEPARATORS.find((name) => DELIMITERS[name] === character);
}

export interface Row {
  /** Trimmed, and with no empty cells at the end. */
  readonly cells: readonly string[];
  readonly line: number;
  /** The number of cells, with the empty ones at the end. */
  readonly width: number;
  /** The attributes that networkx writes after the ids, as in `{'delay': 2}`. */
  readonly dictionary?: string;
}

/** networkx writes tuples as ids, and a dictionary of attributes after them; both have spaces inside. */
const SPACED_CELL = /"([^"]*)"(?!\S)|'([^']*)'(?!\S)|\([^()]*\)(?!\S)|\{[^\s{}]*\}(?!\S)|[{#].*|\S+/g;

/** A spreadsheet's `#N/A` or `#REF!` is a damaged cell, not a comment. */
const COMMENT = /^[^\S\n]*(?:#(?!N\/A\b|NAME\?|[A-Z/0]{3,7}!)|%|\/\/).*/;

export function isComment(text: string): boolean {
  return COMMENT.test(text);
}

export function* linesOf(text: string): Iterable<{ written: string; line: number }> {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf("\n", start);
    const end = found === -1 ? text.length : found;
    if (end - start > LIMITS.rowLength)
      throw errorAt(
        line,
        `is over the limit of ${grouped(LIMITS.rowLength)} characters. Write one edge on each line.`,
      );

    yield { written: text.slice(start, end), line };
    start = end + 1;
  }
}

/** Excel's first line `sep=;` names the separator. The text keeps its line numbers. */
export function withoutHint(given: string): { text: string; hinted: Separator | undefined } {
  const hint = /^"?sep=(.)"?(?=\n)/i.exec(given);
  return { text: given.slice(hint?.[0].length ?? 0), hinted: separatorOf(hint?.[1]) };
}

/** Visits the rows that are neither blank nor comments, without holding them all. */
export function forEachRow(text: string, separator: Separator, visit: (row: Row) => void): void {
  const take = (cells: string[], line: number, dictionary?: string): void => {
    const width = cells.length;
    while (cells.at(-1) === "") cells.pop();
    if (cells.length > 0) visit({ cells, line, width, dictionary });
  };
  if (separator !== "space" && text.includes('"')) return forEachQuotedRow(text, DELIMITERS[separator], take);
  for (const { written, line } of linesOf(text)) {
    if (isComment(written)) continue;
    const dictionary = written.includes("{'") ? written.slice(written.indexOf("{'")) : undefined;
    take(splitLine(written, separator), line, dictionary);
  }
}

/** Splits one line. Only with `space` does it mind quotes. */
export function splitLine(written: string, separator: Separator): string[] {
  if (separator !== "space") return written.split(DELIMITERS[separator]).map(tidyCell);
  if (!/["'({#]/.test(written)) return written.trim().split(/\s+/);
  // A remark or a dictionary after the ids is no column.
  const isRemark = (cell: string, index: number): boolean =>
    (index > 0 && cell.startsWith("#")) || (index > 1 && cell.startsWith("{"));
  return Array.from(written.matchAll(SPACED_CELL))
    .filter(([cell], index) => !isRemark(cell, index))
    .map(([cell, doubleQuoted, singleQuoted]) => doubleQuoted ?? singleQuoted ?? cell);
}

/** `Router #2` is a name, but `2 #spare` and `b # spare` end in comments. */
function tidyCell(cell: string): string {
  return (cell.includes("#") ? cell.replace(/^(\s*\d+)\s+#.*|\s#\s.*/, "$1") : cell).trim();
}

function forEachQuotedRow(
  text: string,
  delimiter: string,
  take: (cells: string[], line: number) => void,
): void {
  // Comments are blanked first, since a quote in one would swallow the rows below it.
  const uncommented = text.replace(new RegExp(COMMENT, "gm"), "");
  let lastLine = 0;
  try {
    parse(uncommented, {
      delimiter,
      record_delimiter: "\n",
      trim: true,
      relax_column_count: true,
      max_record_size: LIMITS.rowLength,
      on_record: (cells: string[], { lines }) => {
        take(cells.map(tidyCell), lastLine + 1);
        lastLine = lines;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw errorAt(
      lastLine + 1,
      'a quote is not closed, or stands inside a cell. Quote the whole cell, and write a " in it as "".',
    );
  }
}
