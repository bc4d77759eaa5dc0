import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { REPORT_FILE, type ResultFolder } from "../results/folder.js";
import { drawFigure } from "./charts/draw.js";
import { isDrawable, type Figure } from "./charts/figure.js";
import { html, Markup, type Content } from "./charts/markup.js";
import { termsSection } from "./terms.js";

export const figureFile = ({ name }: Figure): string => `figures/${name}.svg`;

/** A whole document that needs no other file. Its policy holds it to that, and forbids any script but `script`. */
function page(title: string, body: Content, script?: string): string {
  const allowed =
    script === undefined
      ? ""
      : `; script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`;
  const styles = new Markup(`<style>${readFileSync(new URL("page.css", import.meta.url), "utf8")}</style>`);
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
    folder.write(figureFile(figure), `${drawFigure(figure, undefined, figure.notes).text}\n`);

  folder.write(REPORT_FILE, `${document}\n`);
}
