import type { Verdict } from "../verdict/check-result.js";
import { drawFigure, type Size } from "./charts/draw.js";
import { isDrawable, type Figure } from "./charts/figure.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { VERDICT_SIGNS } from "./wording.js";

export function verdictBadge(verdict: Verdict): Markup {
  return html`<span class="badge ${verdict}"
    ><span aria-hidden="true">${VERDICT_SIGNS[verdict]}</span> ${verdict}</span
  >`;
}

export function section(title: string, ...contents: Content[]): Markup {
  return html`<section>
    <h2>${title}</h2>
    ${contents}
  </section>`;
}

/** A cell of a table, with any note on a line below. */
export function withNote(content: Content, note = ""): Content {
  return note === "" ? content : html`${content}<br /><span class="note">${note}</span>`;
}

export interface TableLayout {
  readonly caption?: Content;
  /** The numbers of the columns that hold words. The first does; others are set flush right, as figures. */
  readonly wordColumns?: readonly number[];
}

/** A table with more columns does not fit a sheet of paper. It is printed row by row, each cell under its heading. */
const MOST_PRINTED_COLUMNS = 9;

/** The first cell of each row heads it. */
export function table(
  headings: readonly string[],
  rows: readonly (readonly Content[])[],
  { caption, wordColumns = [] }: TableLayout = {},
): Markup {
  const kindOf = (column: number): string =>
    column === 0 || wordColumns.includes(column) ? "words" : "number";
  const isWide = headings.length > MOST_PRINTED_COLUMNS;
  const head = headings.map(
    (heading, column) => html`<th scope="col" class="${kindOf(column)}">${heading}</th>`,
  );
  const body = rows.map(([first, ...others]) => {
    const cells = others.map(
      (cell, index) =>
        html`<td class="${kindOf(index + 1)}" ${isWide && html` data-heading="${headings[index + 1]}"`}>
          ${cell}
        </td>`,
    );
    return html`<tr>
      <th scope="row" class="words">${first}</th>
      ${cells}
    </tr>`;
  });
  const title =
    caption !== undefined &&
    html`<caption>
      ${caption}
    </caption>`;
  return html`<div class="table${isWide && " wide"}">
    <table>
      ${title}
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}

/** With nothing to draw, the caption stands alone and says why. */
export function figureBlock(figure: Figure, size?: Size): Markup {
  const drawing = isDrawable(figure) && drawFigure(figure, size);
  return html`<figure data-figure="${figure.name}">
    <h3>${figure.title}</h3>
    ${drawing}
    <figcaption class="${drawing === false && "empty"}">${figure.caption}</figcaption>
  </figure>`;
}

/** Side by side where there is room. */
export function columns(...contents: Content[]): Markup {
  return html`<div class="columns">${contents}</div>`;
}

export function figureGrid(figures: readonly Figure[]): Markup {
  return columns(figures.map((figure) => figureBlock(figure)));
}

export function codeBlock(text: string): Markup {
  return html`<pre><code>${text}</code></pre>`;
}

export function warning(content: Content): Markup {
  return html`<p class="warning">${content}</p>`;
}
