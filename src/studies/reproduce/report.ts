import { grouped, MISSING, shellWord } from "../../base/words.js";
import {
  codeBlock,
  columns,
  figureBlock,
  section,
  table,
  verdictBadge,
  warning,
} from "../../pages/elements.js";
import { html, type Content, type Markup } from "../../pages/charts/markup.js";
import { writePage } from "../../pages/page.js";
import { PAPER } from "../../pages/terms.js";
import { REPORT_FILE, type ResultFolder } from "../../results/folder.js";
import { paperFigures } from "./figures.js";
import {
  EXPERIMENT_NAMES,
  EXPERIMENTS,
  MEASUREMENT_HEADINGS,
  measurementCells,
  RULE,
  tallyLine,
} from "./reproduction.js";
import type { Claim, ClaimOutcome, PaperRun, Reproduction } from "./reproduction.js";

const TITLE = "The paper, reproduced";
/** The style sheet's colours for a verdict serve an outcome too. */
const LOOKS = { holds: "agrees", fails: "disagrees", undecided: "inconclusive" } as const;

function badge(outcome: ClaimOutcome): Markup {
  return html`<span class="badge ${LOOKS[outcome]}">${outcome}</span>`;
}

const anchorOf = ({ experiment, id }: Claim): string => `${experiment}-${id}`;

function measuredSpan(claim: Claim): string {
  const texts = claim.measurements
    .filter(({ value }) => value !== null)
    .sort((a, b) => Number(a.value) - Number(b.value))
    .map((measurement) => measurementCells(claim, measurement)[1]);
  return texts.length === 0 ? MISSING : [...new Set([texts[0], texts.at(-1)])].join(" to ");
}

function overview({ claims }: Reproduction): Markup {
  const rows = claims.map((claim) => [
    badge(claim.outcome),
    html`<a href="#${anchorOf(claim)}">${claim.statement}</a>`,
    measuredSpan(claim),
    EXPERIMENTS[claim.experiment],
  ]);
  return table(["Outcome", "The paper says", "Measured", "Experiment"], rows, { wordColumns: [1, 3] });
}

function claimBlock(claim: Claim): Markup {
  const rows = claim.measurements.map((measurement) => [
    ...measurementCells(claim, measurement),
    html`${badge(measurement.outcome)} ${measurement.note}`,
  ]);
  return html`<div>
    <h3 id="${anchorOf(claim)}">${claim.statement} ${badge(claim.outcome)}</h3>
    <p class="note">${claim.rule}</p>
    ${table([...MEASUREMENT_HEADINGS, "outcome"], rows, { wordColumns: [4] })}
  </div>`;
}

function runRow({ name, result }: PaperRun): Content[] {
  if (result === null) return [name, MISSING, MISSING, MISSING, MISSING, "not complete"];
  const { scenario, rounds, trials, observed, verdict } = result;
  return [
    html`<a href="${name}/${REPORT_FILE}">${name}</a>`,
    ...[scenario.nodes, rounds, trials].map(grouped),
    observed.tracers === 0 ? MISSING : `${grouped(observed.survivors)} of ${grouped(observed.tracers)}`,
    verdictBadge(verdict),
  ];
}

/** Writes report.html, and each of its figures as figures/NAME.svg. */
export function writePaperReport(
  folder: ResultFolder,
  reproduction: Reproduction,
  runs: readonly PaperRun[],
): void {
  const { claims, scale, partial, failure, command, version } = reproduction;
  const parts = EXPERIMENT_NAMES.filter((name) => name in scale).map((name) => ({
    name,
    figures: paperFigures(name, runs),
  }));
  const body = [
    html`<header>
      <h1>${TITLE}</h1>
      <p class="note">${PAPER}</p>
    </header>`,
    section(
      "Claims",
      html`<p class="lead">${tallyLine(reproduction)}</p>`,
      failure !== null && warning(`A run failed: ${failure}`),
      partial &&
        warning(
          "Some runs are not complete. Take them up with gossiplab reproduce --resume and this folder.",
        ),
      overview(reproduction),
      html`<p class="note">${RULE}</p>`,
    ),
    parts.map(({ name, figures }) =>
      section(
        EXPERIMENTS[name],
        html`<p>${scale[name]}</p>`,
        columns(
          figures.map((figure) => figureBlock(figure)),
          claims.filter(({ experiment }) => experiment === name).map(claimBlock),
        ),
      ),
    ),
    section(
      "Runs",
      table(["Run", "Nodes", "Rounds", "Trials", "Surviving tracers", "Its own verdict"], runs.map(runRow), {
        wordColumns: [5],
      }),
      html`<p>To repeat them, with gossiplab ${version}:</p>`,
      codeBlock(command.map(shellWord).join(" ")),
    ),
  ];
  const allFigures = parts.flatMap(({ figures }) => figures);
  writePage(folder, TITLE, body, allFigures);
}
