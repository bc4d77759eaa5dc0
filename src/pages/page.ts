import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { REPORT_FILE, type ResultFolder } from "../results/folder.js";
import { drawFigure } from "./charts/draw.js";
import { isDrawable, type Figure } from "./charts/figure.js";
import { html, Markup, type Content } from "./charts/markup.js";
import { termsSection } from "./terms.js";

export const figureFile = ({ name }: Figure): string => `figures/${name}.svg`;

/** The styles that every report has in it. */
export const pageStyles = (): string => readFileSync(new URL("page.css", import.meta.url), "utf8");

/** A bundled script, by its path from the top of the sources. */
export const bundledScript = (path: string): string =>
  readFileSync(new URL(`../${path}`, import.meta.url), "utf8");

/** The source by which a Content-Security-Policy allows exactly this inline script or style. */
export const hashSource = (text: string): string =>
  `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** A whole document that needs no other file. Its policy holds it to that, and forbids any script but `script`. */
function page(title: string, body: Content, script?: string): string {
  const allowed = script === undefined ? "" : `; script-src ${hashSource(script)}`;
  const styles = new Markup(`<style>${pageStyles()}</style>`);
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; style-src 'unsafe-inline'${new Markup(allowed)}"
        />
        <title>${title}</title>
        ${styles}
      </head>
      <body>
        <main class="report">${body}${termsSection(body)}</main>
        ${script !== undefined && new Markup(`<script type="module">${script}</script>`)}
      </body>
    </html>`.text;
}

/** Saves each figure that has something to show as figures/NAME.svg, and then the page as report.html. */
export function writePage(
  folder: ResultFolder,
  title: string,
  body: Content,
  figures: readonly Figure[],
  script?: string,
): void {
  const document = page(title, body, script);
  for (const figure of figures.filter(isDrawable))
    folder.writeUnsynced(figureFile(figure), `${drawFigure(figure, undefined, figure.notes).text}\n`);

  folder.write(REPORT_FILE, `${document}\n`);
}
