import { counted, decimal } from "../../base/words.js";
import { codeBlock, figureGrid, section, table, verdictBadge, warning } from "../../pages/blocks.js";
import { isDrawable } from "../../pages/charts/figure.js";
import { html, type Content, type Markup } from "../../pages/charts/markup.js";
import { EVENT_MEASURE } from "../../pages/measures.js";
import { overlayFigures, type RunCurves } from "../../pages/overlay-figures.js";
import { writePage } from "../../pages/page.js";
import { intervalNote, withInterval } from "../../pages/wording.js";
import { REPORT_FILE, type ResultFolder } from "../../results/folder.js";
import { scenarioYaml } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { looksOf } from "../../workloads/views.js";
import { sweepPanels } from "./figures.js";
import { measureNames, measureOf, settingsInWords, shownMeasures, sweepCsv } from "./summary.js";
import type { PointSummary, SweepSummary } from "./summary.js";

export const TABLE_FILE = "sweep.csv";
/** The points that get curves over the rounds. */
export const MOST_CURVES = 24;
const MOST_PANELS = 12;

/** The measures that stand beside each point, on the page and in the terminal. */
export function headlineColumns(
  summary: SweepSummary,
): { title: string; cell: (point: PointSummary) => string }[] {
  const predicted = measureNames(summary, "predicted");
  return looksOf(shownMeasures(summary.points)).flatMap(({ measure, swept }) => {
    if (swept === undefined) return [];
    const [title, places] = swept;
    const cellOf =
      (side: "observed" | "predicted") =>
      ({ findings }: PointSummary) => {
        const value = findings && measureOf(findings[side], measure);
        const interval = ["Low", "High"].map((end) => findings?.[side][measure + end]);
        return places === undefined ? withInterval(value, interval) : decimal(value, places);
      };
    return [
      { title, cell: cellOf("observed") },
      ...(predicted.includes(measure) ? [{ title: "predicted", cell: cellOf("predicted") }] : []),
    ];
  });
}

/** Says what the brackets in those columns are, if there are any. */
export function headlineNotes(summary: SweepSummary, { confidence }: CommonScenario): string[] {
  const hasAny = headlineColumns(summary).some(({ cell }) =>
    summary.points.some((point) => cell(point).endsWith(")")),
  );
  const hasEvents = measureNames(summary, "observed").some((name) => EVENT_MEASURE.test(name));
  return hasAny ? [intervalNote(confidence) + (hasEvents ? " Events are for one trial." : "")] : [];
}

/** The outcomes, as in `6 points: agrees 4, inconclusive 1, failed 1`. */
export function tallyInWords({ points }: SweepSummary): string {
  const outcomes = points.map(({ findings, status }) => findings?.verdict ?? status);
  const counts = [...new Set(outcomes)]
    .sort()
    .map((outcome) => `${outcome} ${outcomes.filter((other) => other === outcome).length}`);
  return `${counted(points.length, "point")}: ${counts.join(", ")}`;
}

function heading(summary: SweepSummary, { description }: CommonScenario): Markup {
  const { name, keys, points, partial, notices } = summary;
  const overloaded = points.filter(({ findings }) => findings?.overloaded === true).length;
  return html`<header>
      <h1>${name}</h1>
      ${description !== undefined && html`<p>${description}</p>`}
      <p class="note">A sweep of ${keys.join(" × ")} · ${tallyInWords(summary)}</p>
    </header>
    ${partial && warning("Points that are not done are left out of the charts. Complete them with --resume.")}
    ${overloaded > 0 && warning(`Marked in the table: ${counted(overloaded, "point")} lost datagrams or ticks that no injected fault explains.`)}
    ${notices.map((notice) => html`<p class="note">${notice}</p>`)}`;
}

function pointRow({ number, folder, coordinates, status, findings }: PointSummary): Content[] {
  return [
    findings === null ? number : html`<a href="${folder}/${REPORT_FILE}">${number}</a>`,
    ...coordinates.map(({ label }) => label),
    findings === null
      ? status
      : [
          verdictBadge(findings.verdict),
          findings.overloaded && " overloaded",
          findings.stepwise !== null &&
            html` <span class="unbroken">stepwise: ${verdictBadge(findings.stepwise.verdict)}</span>`,
        ],
    Object.entries(findings?.checks ?? {})
      .flatMap(([check, verdict]) => (verdict === "inconclusive" ? check : []))
      .join(", "),
  ];
}

function pointsTable(summary: SweepSummary): Markup {
  const { keys, points } = summary;
  const measures = headlineColumns(summary);
  const words = ["Point", ...keys, "Verdict", "Inconclusive checks"];
  const headings = [...words, ...measures.map(({ title }) => title)];
  const rows = points.map((point) => [...pointRow(point), ...measures.map(({ cell }) => cell(point))]);
  return table(headings, rows, { wordColumns: words.map((_, column) => column) });
}

function failures({ points }: SweepSummary): Content {
  const rows = points.flatMap(({ number, failure }) => (failure === null ? [] : [[number, failure]]));
  return rows.length > 0 && section("Failed points", table(["Point", "Reason"], rows, { wordColumns: [1] }));
}

/** Writes sweep.csv, report.html and the report's figures. `first` is the scenario of the first point, and `curves` are by point. */
export function writeSweepReport(
  folder: ResultFolder,
  summary: SweepSummary,
  first: CommonScenario,
  curves: ReadonlyMap<number, RunCurves> = new Map(),
): void {
  folder.write(TABLE_FILE, sweepCsv(summary));
  const panels = sweepPanels(summary, first);
  const drawn = panels
    .slice(0, MOST_PANELS)
    .map(({ title, figures }) => ({ title, figures: figures.filter(isDrawable) }))
    .filter(({ figures }) => figures.length > 0);
  const courses = overlayFigures(
    summary.points.flatMap(({ number, coordinates }) => {
      const own = curves.get(number);
      return own === undefined ? [] : { label: settingsInWords(summary.keys, coordinates), curves: own };
    }),
  );
  const body = [
    heading(summary, first),
    failures(summary),
    drawn.map(({ title, figures }) => section(title || "Measures", figureGrid(figures))),
    panels.length > MOST_PANELS &&
      html`<p class="note">Of ${panels.length} sets of charts, the first ${MOST_PANELS} are drawn.</p>`,
    courses.length > 0 &&
      section(
        "Over the rounds",
        figureGrid(courses),
        summary.points.length > MOST_CURVES &&
          html`<p class="note">Of the first ${MOST_CURVES} points. gossiplab compare draws any others.</p>`,
      ),
    section(
      "Points",
      pointsTable(summary),
      html`<p class="note">
        ${headlineNotes(summary, first)} A point's number leads to its own report. ${TABLE_FILE} has more
        measures, in full precision.
      </p>`,
    ),
    section(
      "Scenario",
      html`<p>That of point 1, run with gossiplab ${summary.version}. Each point's folder has its own.</p>`,
      html`<div class="listing">${codeBlock(scenarioYaml(first))}</div>`,
    ),
  ];
  const figures = [...drawn.flatMap((panel) => panel.figures), ...courses];
  writePage(folder, `${summary.name}: gossiplab sweep`, body, figures);
}
