import { readFileSync } from "node:fs";
import { capitalised, counted } from "../base/words.js";
import { changeFaults, NO_FAULTS } from "../faults/changes.js";
import { describeChange, describeFaults } from "../faults/describe.js";
import { withoutExpectations } from "../results/expectations.js";
import { FILES, type ResultFolder } from "../results/folder.js";
import { replayOf, scenarioYaml, type CommonResult } from "../results/result.js";
import { PROTOCOL_OBJECT } from "../scenario/scenario.js";
import { readingSentence } from "../topology/files/reading.js";
import { codeBlock, section, table, verdictBadge, warning } from "./blocks.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { writePage } from "./page.js";
import { expectationSection, secondOpinionLine, trafficSection } from "./verdict-blocks.js";
import { STEPS_FIGURE, type WorkloadView } from "./view.js";
import { bandwidthSentence, groupRows, GROUPS_NOTE } from "./wording.js";

function heading(result: CommonResult, view: WorkloadView): Markup {
  const { scenario, verdict, explanation, failure, partial, notices, overload } = result;
  const done = `${counted(result.trials, "trial")} of ${counted(result.rounds, "round")}`;
  const faults = describeFaults(changeFaults(NO_FAULTS, scenario.faults));
  const changed = result.changes.length > 0 && `, then ${counted(result.changes.length, "change")}`;
  // With measured loss an overload does not decide the verdict, so its explanation leaves it out.
  const isOverloadUntold = overload !== null && view.excusesOverload?.(scenario);
  return html`<header>
      <h1>${scenario.name}</h1>
      ${scenario.description !== undefined && html`<p>${scenario.description}</p>`}
      <p class="note">${view.scenarioLine(scenario)} · ${done} · ${faults}${changed}</p>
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

function groupSection(result: CommonResult): Content {
  const [headings, ...rows] = groupRows(result);
  const note = html`<p class="note">${GROUPS_NOTE}</p>`;
  return rows.length > 0 && section("Nodes by their period", table(headings.map(capitalised), rows), note);
}

function changeList({ changes }: CommonResult): Content {
  const rows = changes.map((change) => [change.round, describeChange(change), change.source]);
  return (
    rows.length > 0 && section("Changes", table(["Round", "Change", "From"], rows, { wordColumns: [1, 2] }))
  );
}

function repetition(result: CommonResult): Markup {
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

/** Writes report.html, and each of its figures as figures/NAME.svg. `steps` are for the view's step viewer. */
export function writeRunPage(
  folder: ResultFolder,
  result: CommonResult,
  view: WorkloadView,
  steps: object | null,
): void {
  const viewer = view.stepViewer;
  const hasSteps = steps !== null && viewer !== undefined;
  if (hasSteps) folder.write(STEPS_FIGURE, `${viewer.figure(steps).text}\n`);
  const bandwidth = bandwidthSentence(result, view.predictedBytes?.(result));
  const body = [
    heading(result, view),
    expectationSection(result),
    groupSection(result),
    hasSteps && viewer.section(steps),
    view.reportSections(withoutExpectations(result)),
    trafficSection(result.datagrams, view.trafficTable?.(result), bandwidth),
    changeList(result),
    repetition(result),
  ];
  const script = hasSteps ? readFileSync(new URL(`../${viewer.script}`, import.meta.url), "utf8") : undefined;
  writePage(folder, `${result.scenario.name}: gossiplab report`, body, view.figures(result), script);
}
