import { counted } from "../base/words.js";
import { changeFaults, NO_FAULTS } from "../faults/changes.js";
import { describeChange, describeFaults } from "../faults/describe.js";
import { FILES, type ResultFolder } from "../results/folder.js";
import { replayOf, scenarioYaml, type CommonResult } from "../results/result.js";
import { PROTOCOL_OBJECT } from "../scenario/scenario.js";
import { readingSentence } from "../topology/files/reading.js";
import { codeBlock, section, table, verdictBadge, warning } from "./elements.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { sectionsInReport } from "./html-blocks.js";
import { bundledScript, writePage } from "./page.js";
import { headlineOf } from "./text/brief.js";
import { unaskedDrops } from "./unasked-drops.js";
import {
  checkSections,
  expectationSection,
  nextSteps,
  secondOpinionLine,
  trafficSection,
} from "./verdict-blocks.js";
import { sectionsOf, STEPS_FIGURE, type WorkloadView } from "./view.js";
import { fileName, graphName, titleOf } from "./wording.js";

const MODE_WORDS: Record<CommonResult["scenario"]["mode"], string> = {
  live: "They sent real UDP datagrams, by the wall clock",
  stepped: "They sent real UDP datagrams, by a virtual clock",
  simulated: "Their messages were passed in memory, by a virtual clock",
};

function verdictSection(result: CommonResult, view: WorkloadView): Markup {
  const { verdict, explanation, failure, partial, notices, overload, trials, rounds } = result;
  const { sentence, brief } = headlineOf(result, view);
  // With measured loss an overload does not decide the verdict, so its explanation leaves it out.
  const isOverloadUntold = overload !== null && brief.excusesOverload;
  const isRepeated = brief.sentence === undefined || brief.isInExplanation === true;
  const done = `${counted(trials, "trial")} of ${counted(rounds, "round")}`;
  return html`<section id="verdict">
    <h2>Verdict: ${verdictBadge(verdict)}</h2>
    <p class="lead">${isRepeated ? explanation : sentence}</p>
    ${failure !== null && warning(`The run failed: ${failure}`)}
    ${partial && warning(`The run ended early. All that follows rests on ${done}.`)}
    ${isOverloadUntold && warning(`Not caused by an injected fault: ${overload.reasons.join("; ")}.`)}
    ${unaskedDrops(result).map((note) => warning(note))} ${!isRepeated && html`<p>${explanation}</p>`}
    ${secondOpinionLine(result)} ${nextSteps(result, view)}
    ${notices.map((notice) => html`<p class="note">${notice}</p>`)}
  </section>`;
}

function setupSection(result: CommonResult, view: WorkloadView): Markup {
  const { scenario, topology, changes, trials, rounds } = result;
  const { nodes, protocol, mode, period } = scenario;
  const faults = describeFaults(changeFaults(NO_FAULTS, scenario.faults));
  const changed = changes.length > 0 && `, and then ${counted(changes.length, "change")}, listed below`;
  const graph = graphName(scenario);
  return section(
    "What was run",
    html`<p>
      ${counted(nodes, "node")} ran the protocol <strong>${fileName(protocol)}</strong>, for
      ${counted(trials, "trial")} of ${counted(rounds, "round")} of ${period}.
      ${graph === "clique" ? "Any node could contact any other" : `Their topology was ${graph}`}.
      ${MODE_WORDS[mode]}. The faults at the start were: ${faults}${changed}.
    </p>`,
    topology.file !== null && html`<p class="note">${readingSentence(topology.file, nodes)}</p>`,
    html`<p>${view.setupWords?.(result)} The <a href="#terms">terms</a> are explained at the end.</p>`,
  );
}

function changeList({ changes }: CommonResult): Content {
  const rows = changes.map((change) => [
    change.round,
    describeChange(change) + (change.unchanged ? " (changed nothing)" : ""),
    change.source,
  ]);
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

/** The part of a report that plays a small run step by step. */
export interface StepViewer {
  readonly section: Markup;
  readonly figure: Markup;
  /** A bundle's path from the top of the sources. */
  readonly script: string;
}

/** Writes report.html, and each of its figures as figures/NAME.svg. */
export function writeRunPage(
  folder: ResultFolder,
  result: CommonResult,
  view: WorkloadView,
  viewer: StepViewer | null,
): void {
  const { scenario } = result;
  if (viewer !== null) folder.writeUnsynced(STEPS_FIGURE, `${viewer.figure.text}\n`);
  const measured = sectionsInReport(sectionsOf(result, view));
  const body = [
    html`<header>
      <h1>${titleOf(scenario)}</h1>
      ${scenario.description !== undefined && html`<p>${scenario.description}</p>`}
      <p class="note">${view.scenarioLine(scenario)}</p>
    </header>`,
    verdictSection(result, view),
    setupSection(result, view),
    expectationSection(result),
    viewer?.section,
    measured.body,
    checkSections(result, view),
    trafficSection(result.datagrams),
    changeList(result),
    repetition(result),
  ];
  const script = viewer === null ? undefined : bundledScript(viewer.script);
  writePage(folder, `${titleOf(scenario)}: gossiplab report`, body, measured.figures, script);
}
