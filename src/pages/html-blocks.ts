// Draws blocks as HTML.
import { capitalised } from "../base/words.js";
import {
  blocksOf,
  figuresIn,
  sectionsFor,
  type Fact,
  type Section,
  type Table,
  type TableCell,
} from "./blocks.js";
import type { Figure } from "./charts/figure.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { figureBlock, section, table, withNote } from "./elements.js";

/** So many tables with no figure beside them get narrower columns. */
const NARROW_FROM = 3;

function cellHtml(cell: TableCell): Content {
  if (typeof cell === "string") return cell;
  if (!("tone" in cell)) return cell.map(cellHtml);
  return cell.tone === "faint"
    ? html`<span class="faint">${cell.text}</span>`
    : html`<strong class="disagrees">${cell.text}</strong>`;
}

function tableHtml({ caption, headings, rows, hasWords }: Table): Markup {
  const wordColumns = hasWords ? [...headings.keys()] : [];
  const cells = rows.map((row) => row.map(cellHtml));
  return table(headings.map(capitalised), cells, { caption, wordColumns });
}

function factsHtml(facts: readonly Fact[]): Content {
  const rows = facts.map(([title, value, note]) => [withNote(capitalised(title), note), value]);
  return rows.length > 0 && table(["", "Value"], rows);
}

function sectionHtml({ title, blocks }: Section, figures: readonly Figure[]): Content {
  const tables = blocksOf(blocks, "table");
  const parts = [
    ...figures.map((figure) => figureBlock(figure)),
    factsHtml(blocksOf(blocks, "facts").flatMap(({ facts }) => facts)),
    ...tables.map(tableHtml),
  ].filter(Boolean);
  const notes = blocksOf(blocks, "note").map(({ text }) => html`<p class="note">${text}</p>`);
  const isNarrow = figures.length === 0 && tables.length >= NARROW_FROM;
  const grid = parts.length > 0 && html`<div class="columns${isNarrow && " narrow"}">${parts}</div>`;
  return parts.length + notes.length > 0 && section(title, grid, notes);
}

/** The sections of a report, and the figures that are in them. */
export function sectionsInReport(sections: readonly Section[]): { body: Content; figures: Figure[] } {
  const shown = sectionsFor("page", sections);
  const figures = shown.map((each) => figuresIn([each]));
  return { body: shown.map((each, index) => sectionHtml(each, figures[index])), figures: figures.flat() };
}

/** The dashboard draws figures of its own, which follow the run. */
export const sectionsInDashboard = (sections: readonly Section[]): Content =>
  sectionsFor("page", sections).map((each) => sectionHtml(each, []));
