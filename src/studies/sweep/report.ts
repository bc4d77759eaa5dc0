import { counted, decimal, listed, UNNAMED } from "../../base/words.js";
import { codeBlock, figureGrid, section, table, verdictBadge, warning } from "../../pages/elements.js";
import { isDrawable } from "../../pages/charts/figure.js";
import { html, type Content, type Markup } from "../../pages/charts/markup.js";
import { EVENT_MEASURE, withBasis, type Measures } from "../../pages/measures.js";
import { overlayFigures, type RunCurves } from "../../pages/overlay-figures.js";
import { writePage } from "../../pages/page.js";
import { intervalNote, withInterval } from "../../pages/wording.js";
import { REPORT_FILE, type ResultFolder } from "../../results/folder.js";
import { scenarioYaml } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { withHiddenEnv } from "../../scenario/secrets.js";
import { displaysOf } from "../../workloads/views.js";
import { settingsOf, sharedInWords } from "../settings.js";
import { sweepPanels } from "./figures.js";
import { checksThat, measureNames, measureOf, settingsInWords, shownMeasures, sweepCsv } from "./summary.js";
import type { PointSummary, SweepSummary } from "./summary.js";

export const TABLE_FILE = "sweep.csv";
/** The points that get curves over the rounds. */
export const MOST_CURVES = 24;
const MOST_PANELS = 12;

type MeasureSource = "observed" | "predicted" | "stepwise";

/** The measures that stand beside each point, on the page and in the terminal. */
export function headlineColumns(
  summary: SweepSummary,
): { title: string; cell: (point: PointSummary) => string }[] {
  return displaysOf(shownMeasures(summary.points)).flatMap(({ measure, swept }) => {
    if (swept === undefined) return [];
    const [title, places] = swept;
    const sideOf = ({ findings }: PointSummary, side: MeasureSource): Measures | undefined =>
      side === "stepwise" ? findings?.stepwise?.predicted : findings?.[side];
    const cellOf = (side: MeasureSource) => (point: PointSummary) => {
      const measures = sideOf(point, side);
      const value = measures && measureOf(measures, measure);
      const interval = ["Low", "High"].map((end) => measures?.[measure + end]);
      const cell = places === undefined ? withInterval(value, interval) : decimal(value, places);
      return side === "observed" ? withBasis(cell, point.findings, measure) : cell;
    };
    const models = (["predicted", "stepwise"] as const).filter((side) =>
      summary.points.some((point) => typeof sideOf(point, side)?.[measure] === "number"),
    );
    return [
      { title, cell: cellOf("observed") },
      ...models.map((side) => ({ title: side, cell: cellOf(side) })),
    ];
  });
}

/** Says what the brackets in those columns are, if there are any. */
export function headlineNotes(summary: SweepSummary, { confidence }: CommonScenario): string[] {
  const hasAny = displaysOf(shownMeasures(summary.points)).some(
    ({ measure, swept }) =>
      swept?.length === 1 &&
      summary.points.some(({ findings }) => typeof findings?.observed[`${measure}Low`] === "number"),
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

const titleOf = ({ name, keys }: SweepSummary): string =>
  name === UNNAMED ? `A sweep of ${listed(keys)}` : name;

function heading(summary: SweepSummary, { description }: CommonScenario, fixed: string): Markup {
  const { keys, points, partial, notices } = summary;
  const overloaded = points.filter(({ findings }) => findings?.overloaded === true).length;
  return html`<header>
      <h1>${titleOf(summary)}</h1>
      ${description !== undefined && html`<p>${description}</p>`}
      <p class="lead">${tallyInWords(summary)}</p>
      <p>
        Each point is one run, with its own ${keys.length === 1 ? "value" : "values"} of ${listed(keys)}.
        ${fixed} A point's report says what to do about its verdict.
      </p>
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
    html`<span class="disagrees">${checksThat("disagrees", findings)}</span>`,
    checksThat("inconclusive", findings),
  ];
}

function pointsTable(summary: SweepSummary): Markup {
  const { keys, points } = summary;
  const measures = headlineColumns(summary);
  const words = ["Point", ...keys, "Verdict", "Checks that disagree", "Inconclusive checks"];
  const headings = [...words, ...measures.map(({ title }) => title)];
  const rows = points.map((point) => [...pointRow(point), ...measures.map(({ cell }) => cell(point))]);
  return table(headings, rows, { wordColumns: words.map((_, column) => column) });
}

function failures({ points }: SweepSummary): Content {
  const rows = points.flatMap(({ number, failure }) => (failure === null ? [] : [[number, failure]]));
  return rows.length > 0 && section("Failed points", table(["Point", "Reason"], rows, { wordColumns: [1] }));
}

/** Writes sweep.csv, report.html and the report's figures. `scenarios` and `curves` are by point. */
export function writeSweepReport(
  folder: ResultFolder,
  summary: SweepSummary,
  scenarios: readonly CommonScenario[],
  curves: ReadonlyMap<number, RunCurves> = new Map(),
): void {
  folder.write(TABLE_FILE, sweepCsv(summary));
  const [[first], fixed] = [scenarios, sharedInWords(scenarios.map(settingsOf))];
  const panels = sweepPanels(summary, scenarios);
  const drawn = panels
    .slice(0, MOST_PANELS)
    .map(({ title, figures }) => ({ title, figures: figures.filter(isDrawable) }))
    .filter(({ figures }) => figures.length > 0);
  const uncharted = summary.points.length - curves.size;
  const ofUncharted =
    uncharted > 0 &&
    `Left out: ${counted(uncharted, "point")}, not done or after the first ${MOST_CURVES}. gossiplab compare draws any runs.`;
  const courses = overlayFigures(
    summary.points.flatMap(({ number, coordinates }) => {
      const own = curves.get(number);
      return own === undefined ? [] : { label: settingsInWords(summary.keys, coordinates), curves: own };
    }),
    [ofUncharted || [], fixed].flat(),
  );
  const body = [
    heading(summary, first, fixed),
    failures(summary),
    drawn.map(({ title, figures }) => section(title || "Measures", figureGrid(figures))),
    panels.length > MOST_PANELS &&
      html`<p class="note">Of ${panels.length} sets of charts, the first ${MOST_PANELS} are drawn.</p>`,
    courses.length > 0 &&
      section(
        "Over the rounds",
        figureGrid(courses),
        ofUncharted !== false && html`<p class="note">${ofUncharted}</p>`,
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
      html`<div class="listing">${codeBlock(scenarioYaml(withHiddenEnv(first)))}</div>`,
    ),
  ];
  const figures = [...drawn.flatMap((panel) => panel.figures), ...courses];
  writePage(folder, `${titleOf(summary)}: gossiplab sweep`, body, figures);
}
