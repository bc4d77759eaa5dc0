// Draws blocks as lines of text.
import { fitsSideBySide, section, sideBySide, table, wrapped } from "../../base/terminal.js";
import { blocksOf, sectionsFor } from "../blocks.js";
import type { Block, BlockOf, Fact, Section, Table, TableCell } from "../blocks.js";
import { textPlot, withNotes } from "./parts.js";

function cellText(cell: TableCell): string {
  if (typeof cell === "string") return cell;
  return "tone" in cell ? cell.text : cell.map(cellText).join("");
}

export function tableLines({ caption, headings, rows, hasWords }: Table): string[] {
  const cells = rows.map((row) => row.map(cellText));
  return [
    ...(caption === undefined ? [] : [caption]),
    ...table([headings, ...cells], hasWords ? headings.length : 1),
  ];
}

export function factLines(facts: readonly Fact[]): string[] {
  const cells = facts.map(([title, value]) => [title, value].map((cell) => cell.replace(/\s/g, " ")));
  return withNotes(
    table(cells),
    facts.map(([, , note]) => note),
  );
}

/** `height` is the rows between a plot's top and its axis. */
export function plotLines({ plots, legend }: BlockOf<"plots">, height?: number): string[] {
  const lines = plots.map((plot) => textPlot(plot, height)).reduce(sideBySide);
  return legend === undefined ? lines : [...lines, legend];
}

/** Tables stand side by side while they fit. */
function packed(tables: readonly string[][]): string[][] {
  const rows: string[][] = [];
  for (const lines of tables) {
    const left = rows.at(-1);
    if (left !== undefined && fitsSideBySide(left, lines)) rows[rows.length - 1] = sideBySide(left, lines);
    else rows.push(lines);
  }
  return rows;
}

function blockLines(blocks: readonly Block[]): string[] {
  const parts = [
    ...blocksOf(blocks, "plots").map((block) => plotLines(block)),
    factLines(blocksOf(blocks, "facts").flatMap(({ facts }) => facts)),
    ...packed(blocksOf(blocks, "table").map(tableLines)),
  ].filter((lines) => lines.length > 0);
  return [
    ...parts.flatMap((lines, index) => (index === 0 ? lines : ["", ...lines])),
    ...blocksOf(blocks, "note").flatMap(({ text }) => wrapped(text)),
  ];
}

export const sectionLines = (sections: readonly Section[]): string[] =>
  sectionsFor("terminal", sections).flatMap(({ title, blocks }) => section(title, blockLines(blocks)));
