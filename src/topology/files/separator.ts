import { errorAt } from "../../base/errors.js";
import { namedEnds } from "./columns.js";
import { DELIMITERS, isComment, linesOf, splitLine, type Separator } from "./rows.js";

const SAMPLED_LINES = 200;
/** Separators, the least likely inside a cell first. */
const MARKS = ["tab", "semicolon", "comma", "pipe"] as const;
/** Two ids set apart by white space, which a weight with a decimal comma may follow. */
const SPACED_EDGE = /^\d+ \s*\d+(?:\s|$)|^[^\s,;|]+ +[^\s,;|]+ +-?\d+,\d+$/;

/** Tells from the first lines what stands between the cells. */
export function detectSeparator(text: string): Separator {
  const sample = sampleOf(text);
  const lines = sample.map(({ bare }) => bare);
  const holdsMostly = (test: (line: string) => boolean): boolean =>
    2 * lines.filter(test).length >= lines.length;
  if (
    holdsMostly((line) => SPACED_EDGE.test(line.trim())) &&
    lines.some((line) => !/[,;|]/.test(line.replace(/\d,\d+$/, "")))
  )
    return "space";

  const marks = MARKS.filter((mark) => holdsMostly((line) => line.trim().includes(DELIMITERS[mark])));
  const named = marks.find((mark) => sample.some(({ written }) => namedEnds(splitLine(written, mark))));
  const mark = named ?? marks.at(0);
  if (mark === undefined || (mark === "tab" && isAlignedWithTabs(lines))) return "space";
  if (!named && lines.length > 0) refuseMixed(lines, mark, sample[0].line);
  const splitsIds = (other: Separator): boolean =>
    lines.every((line) => splitLine(line, mark).slice(0, 2).join("").includes(DELIMITERS[other]));
  const rival = named
    ? undefined
    : (marks.find((other) => other !== mark && splitsIds(other)) ??
      (hasPath(lines, "space") && !hasPath(lines, mark) ? "space" : undefined));
  if (rival === undefined || lines.length === 0) return mark;
  // In "a,<tab>b" the tab is only padding.
  if (mark === "tab" && lines.every((line) => line.includes(`${DELIMITERS[rival]}\t`))) return rival;
  throw errorAt(
    sample[0].line,
    `a ${mark} or a ${rival} could separate the cells. Set topology.separator to one.`,
  );
}

/** Refuses lines such as `a,b 1`, whose ids only join up if both `mark` and spaces separate the cells. */
function refuseMixed(lines: readonly string[], mark: Separator, line: number): void {
  const words = lines.map((text) => splitLine(text, mark).map((cell) => splitLine(cell, "space")));
  const shapeOf = (cells: string[][]): string => cells.map(({ length }) => length).join();
  const isUneven = words[0].length === 2 && words[0][0].length !== words[0][1].length;
  const isRegular = words.length > 2 && words.every((cells) => shapeOf(cells) === shapeOf(words[0]));
  if (!isUneven || !isRegular || hasPath(lines, mark) || hasPath(lines, "space")) return;
  const rows = words.map((cells) => cells.flat());
  const joinsUp = (_: string, first: number): boolean =>
    hasPath(
      rows.map((cells) => cells.slice(first, first + 2).join(" ")),
      "space",
    );
  if (!rows[0].slice(1).some(joinsUp)) return;
  throw errorAt(
    line,
    `both a ${mark} and a space seem to separate the cells. Use only one of them; or, if the spaces are part of the ids, set topology.separator: ${mark}.`,
  );
}

/** Whether some edge begins where another ends, as in nearly every graph, if the lines are split so. */
function hasPath(lines: readonly string[], separator: Separator): boolean {
  const edges = lines.map((line) => splitLine(line, separator));
  if (separator === "space" && edges.some((cells) => cells.length < 2 || /[,;|]$/.test(cells[0])))
    return false;
  const sources = new Set(edges.map(([source]) => source));
  return edges.some(([source, target]) => target !== source && sources.has(target));
}

/** The rarest mark that most lines have. Between digits that spaces set apart, a comma is a decimal one. */
export function matrixSeparator(text: string): Separator {
  const lines = sampleOf(text).map(({ bare }) => bare);
  const isUsual = (test: (line: string) => boolean): boolean => 2 * lines.filter(test).length > lines.length;
  const mark = MARKS.find((name) => isUsual((line) => line.trim().includes(DELIMITERS[name])));
  return mark === undefined || (mark === "comma" && isUsual((line) => /\d +\d/.test(line))) ? "space" : mark;
}

/** In a list of neighbours, many lines may have one id only. */
export function listSeparator(text: string): Separator {
  const lines = sampleOf(text).map(({ bare }) => bare.trim());
  return MARKS.find((name) => lines.some((line) => line.includes(DELIMITERS[name]))) ?? "space";
}

/** `bare` is the line with quoted text, tuples, dictionaries and comments left out. */
function sampleOf(text: string): { written: string; bare: string; line: number }[] {
  const sample = [];
  for (const { written, line } of linesOf(text)) {
    if (isComment(written) || !/[^\s,;|]/.test(written)) continue;
    const bare = written.replace(/"[^"]*"|\([^()]*\)|\{[^{}]*\}/g, "x").replace(/\s#\s.*/, "");
    if (sample.push({ written, bare, line }) === SAMPLED_LINES) break;
  }
  return sample;
}

/** Runs of tabs, or tabs and spaces by turns, between just two ids. */
function isAlignedWithTabs(lines: readonly string[]): boolean {
  const isUneven = (line: string): boolean => !/^[^\t]+\t[^\t]+$/.test(line.trimEnd());
  return lines.every((line) => line.trim().split(/\s+/).length <= 2) && lines.some(isUneven);
}
