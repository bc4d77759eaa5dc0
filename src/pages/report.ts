import { counted, decimal, grouped } from "../base/words.js";
import { describeChange, describeFaults } from "../faults/describe.js";
import { changeFaults, NO_FAULTS } from "../faults/settings.js";
import { FILES, type ResultFolder } from "../results/folder.js";
import type { CacheResult } from "../results/result.js";
import { readSteps, replayOf, scenarioYaml } from "../results/run-files.js";
import type { AnyResult } from "../results/run-results.js";
import { readingSentence } from "../topology/files/reading.js";
import {
  estimatesTable,
  fatesTable,
  ledgerTable,
  transitionTables,
} from "../workloads/caches/view/exchange-tables.js";
import { MOST_INSERTIONS_DRAWN, runFigures } from "../workloads/caches/view/run-figures.js";
import {
  STEPS_FIGURE,
  stepsFigure,
  viewerScript,
  viewerSection,
} from "../workloads/caches/view/step-viewer.js";
import { PROTOCOL_OBJECT } from "../workloads/messages/protocols/list.js";
import type { MessageResult } from "../workloads/messages/results/result.js";
import { isMessageResult } from "../workloads/messages/results/series.js";
import { messageFigures } from "../workloads/messages/view/figures.js";
import { outcomeSection, theorySections } from "../workloads/messages/view/tables.js";
import {
  codeBlock,
  columns,
  figureBlock,
  figureGrid,
  section,
  table,
  verdictBadge,
  warning,
} from "./blocks.js";
import type { Figure } from "./charts/figure.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { figureFile, REPORT_FILE, writePage } from "./page.js";
import { assumptionList, checksTable, secondOpinionLine, secondOpinionSection } from "./verdict-blocks.js";
import { bandwidthSentence, scenarioLine } from "./wording.js";

function heading(result: AnyResult): Markup {
  const { scenario, verdict, explanation, failure, partial, notices, overload } = result;
  const done = `${counted(result.trials, "trial")} of ${counted(result.rounds, "round")}`;
  const faults = describeFaults(changeFaults(NO_FAULTS, scenario.faults));
  const changed = result.changes.length > 0 && `, then ${counted(result.changes.length, "change")}`;
  // With measured loss an overload does not decide the verdict, so its explanation leaves it out.
  const isOverloadUntold = overload !== null && scenario.model?.loss === "measured";
  return html`<header>
      <h1>${scenario.name}</h1>
      ${scenario.description !== undefined && html`<p>${scenario.description}</p>`}
      <p class="note">${scenarioLine(scenario)} · ${done} · ${faults}${changed}</p>
      ${result.topology.file !== null && html`<p class="note">${readingSentence(result.topology.file, scenario.nodes)}</p>`}
    </header>
    <section>
      <h2>Verdict: ${verdictBadge(verdict)}</h2>
      <p class="lead">${explanation}</p>
      ${secondOpinionLine(result)} ${failure !== null && warning(`The run failed: ${failure}`)}
      ${partial && warning(`The run ended early. All that follows rests on ${done}.`)}
      ${isOverloadUntold && warning(`Not caused by an injected fault: ${overload.reasons.join("; ")}.`)}
      ${notices.map((notice) => html`<p class="note">${notice}</p>`)}
    </section>`;
}

function insertions({ observed, predicted }: CacheResult, figures: readonly Figure[]): Content {
  const rows = observed.inserted.map(({ round, tracers, survivors, extinction }, index) => [
    round,
    grouped(tracers),
    grouped(survivors),
    decimal(extinction),
    decimal(predicted.inserted[index].extinction),
  ]);
  const cut = rows.length > MOST_INSERTIONS_DRAWN && `The first ${MOST_INSERTIONS_DRAWN} are drawn.`;
  return (
    rows.length > 0 &&
    section(
      "Inserted tracers",
      figureGrid(figures),
      table(["Inserted in round", "Tracers", "Survivors", "Extinction", "Predicted extinction"], rows),
      cut !== false && html`<p class="note">${cut}</p>`,
    )
  );
}

function changeList({ changes }: AnyResult): Content {
  const rows = changes.map((change) => [change.round, describeChange(change), change.source]);
  return (
    rows.length > 0 && section("Changes", table(["Round", "Change", "From"], rows, { wordColumns: [1, 2] }))
  );
}

function repetition(result: AnyResult): Markup {
  const { scenario, stateDigest, version, partial } = result;
  const replay = replayOf(result);
  const isObject = scenario.protocol === PROTOCOL_OBJECT;
  const promise =
    scenario.mode === "live"
      ? "A live run follows the wall clock, so a repeat differs in its details."
      : !partial &&
        stateDigest !== null &&
        html`A repeat ends with the same states, whose digest is <code>${stateDigest}</code>.`;
  return section(
    "Repeat this run",
    html`<p>
      ${isObject && "The protocol was an object in a program; name a module with its code in the scenario. "}In
      the run's folder, with gossiplab ${version}:
    </p>`,
    codeBlock(`gossiplab run ${replay === null ? FILES.scenario : FILES.replay}`),
    html`<p>
      ${replay !== null && "The commands that the run was given are in that file's timeline."} ${promise}
    </p>`,
    html`<h3>Scenario</h3>`,
    html`<div class="listing">${codeBlock(scenarioYaml(replay ?? scenario))}</div>`,
  );
}

function cacheSections(result: CacheResult): Content {
  const { items, spread, inserted, caches } = runFigures(result);
  const noSpread = result.rounds === 0 ? "No round was completed." : "No tracer was followed from round 0.";
  const bandwidth = bandwidthSentence(result);
  return [
    section("Item counts", figureGrid(items)),
    section("Spread of the tracers", spread.length > 0 ? figureGrid(spread) : html`<p>${noSpread}</p>`),
    insertions(result, inserted),
    section("Checks", checksTable(result)),
    section("Broken assumptions", assumptionList(result)),
    section("Transitions", transitionTables(result)),
    secondOpinionSection(result),
    section(
      "Caches",
      columns(
        caches.map((figure) => figureBlock(figure)),
        estimatesTable(result),
      ),
    ),
    section(
      "Traffic",
      columns(fatesTable(result), ledgerTable(result.datagrams)),
      bandwidth !== null && html`<p>${bandwidth}</p>`,
    ),
  ];
}

function messageSections(result: MessageResult): Content {
  const [figures, bandwidth] = [messageFigures(result), bandwidthSentence(result)];
  return [
    outcomeSection(result),
    figures.length > 0 && section("Course of the run", figureGrid(figures)),
    theorySections(result),
    section(
      "Traffic",
      columns(ledgerTable(result.datagrams)),
      bandwidth !== null && html`<p>${bandwidth}</p>`,
    ),
  ];
}

const figuresOf = (result: AnyResult): Figure[] =>
  isMessageResult(result) ? messageFigures(result) : Object.values(runFigures(result)).flat();

/** Writes report.html, and each of its figures as figures/NAME.svg. */
export function writeReport(folder: ResultFolder, result: AnyResult): void {
  const sections = isMessageResult(result) ? messageSections(result) : cacheSections(result);
  const recording = readSteps(folder);
  const hasSteps = recording !== null && recording.steps.length > 0;
  if (hasSteps) folder.write(STEPS_FIGURE, `${stepsFigure(recording).text}\n`);
  const body = [
    heading(result),
    hasSteps && viewerSection(recording),
    sections,
    changeList(result),
    repetition(result),
  ];
  writePage(
    folder,
    `${result.scenario.name}: gossiplab report`,
    body,
    figuresOf(result),
    hasSteps ? viewerScript() : undefined,
  );
}

/** Takes back what `writeReport` wrote for this result. */
export function removeReport(folder: ResultFolder, result: AnyResult): void {
  for (const name of [REPORT_FILE, STEPS_FIGURE, ...figuresOf(result).map(figureFile)]) folder.remove(name);
}
