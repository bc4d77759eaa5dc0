import { counted, grouped, percent } from "../../base/words.js";
import { describeFaults } from "../../faults/describe.js";
import type { RunStatus } from "../../results/api-answers.js";
import type { CommonResult } from "../../results/result.js";
import { verdictBadge, warning } from "../elements.js";
import { html, type Content, type Markup } from "../charts/markup.js";
import { sectionsInDashboard } from "../html-blocks.js";
import { currentPhaseInWords } from "../phases.js";
import { headlineOf } from "../text/brief.js";
import { checkSections, expectationSection, trafficSection, verdictPanel } from "../verdict-blocks.js";
import { sectionsOf, type WorkloadView } from "../view.js";
import { isSettling } from "../wording.js";
import { element, show } from "./dom.js";

function progressText(status: RunStatus): string {
  const { phase, stopping, round, rounds, trials, trialsDone, steerable } = status;
  if (phase === "finished") return "Finished";
  const wait =
    phase === "predicting" ? "the model is catching up" : isSettling(status) && "the values are settling";
  if (stopping) return wait ? `Stopping… ${wait}` : "Stopping…";
  if (wait) return `Finishing… ${wait}`;
  if (!steerable && trials > 1) return `${grouped(trialsDone)} of ${grouped(trials)} trials done`;
  if (round < 0) return `Warming up: ${counted(-round, "round")} to go`;
  return `Round ${grouped(round)}${rounds === null ? "" : ` of ${grouped(rounds)}`}`;
}

/** The panel of a run that cannot be steered, whose curves come only at its end. */
function workPanel(status: RunStatus): Markup {
  const { progress, mode, trials, round, rounds, phase, faults } = status;
  const isInTrial = trials > 1 && phase === "running" && round >= 0;
  const inTrial = isInTrial && ` A trial is in round ${grouped(round)} of ${grouped(rounds)}.`;
  return html`<h2>${progressText(status)}</h2>
    <progress aria-label="Work done" value="${progress ?? 0}"></progress>
    <p>${percent(progress ?? 0, 0)} done, with ${describeFaults(faults)}.${inTrial}</p>
    <p class="note">
      The curves and the verdict come at the end. This run is
      ${mode}${trials > 1 && `, with ${grouped(trials)} trials`}, and only a live run of one trial has
      controls and a map.
    </p>`;
}

export function showStatus(status: RunStatus, result: CommonResult | null): void {
  const { progress, phase, overload, nodes, nodesUp, nodesPaused, faults, faultsSince } = status;
  const bar =
    progress !== null &&
    phase !== "finished" &&
    html`<progress aria-label="Progress" value="${progress}"></progress>`;
  show("progress", html`<strong>${progressText(status)}</strong> ${bar}`);
  const [isOver, up] = [phase === "finished", `${grouped(nodesUp)} of ${grouped(nodes)}`];
  const paused = nodesPaused > 0 && `, ${grouped(nodesPaused)} paused`;
  show("faults", `${isOver ? "At the end" : "In force"}: ${describeFaults(faults, faultsSince)}`);
  show("nodes-up", [isOver ? `Stopped; ${up} ran to the end` : `${up} nodes up`, paused]);
  element("work").hidden = status.steerable || phase === "finished";
  if (!status.steerable) show("work", workPanel(status));
  const failure = result?.failure ?? null;
  show("trouble", [
    failure !== null && warning(`The run failed: ${failure}`),
    overload !== null &&
      warning(html`<strong>Overloaded:</strong> ${overload.reasons.join("; ")}. ${overload.remedy}`),
  ]);
}

/** Until a round has been judged, only the ledger has something to say. */
export function showFindings(
  { phase, datagrams }: RunStatus,
  result: CommonResult | null,
  view: WorkloadView,
): void {
  const isJudged = result !== null && (result.rounds > 0 || phase === "finished");
  const current =
    isJudged && phase !== "finished" && result.phases.length > 1 ? currentPhaseInWords(result) : null;
  show("verdict-line", [
    html`<strong>${phase === "finished" ? "Verdict" : "Verdict so far"}:</strong> `,
    isJudged
      ? html`${verdictBadge(result.verdict)} ${headlineOf(result, view).sentence}`
      : "No round has been held against the model yet.",
    current !== null && html`<br /><strong>This phase:</strong> ${current}`,
  ]);
  show("verdict-details", isJudged && verdictPanel(result, view));
  show("details", [
    isJudged && [
      expectationSection(result),
      checkSections(result, view),
      sectionsInDashboard(sectionsOf(result, view)),
    ],
    trafficSection(datagrams),
  ]);
}

/** Offers the report from this page's memory, since the server is gone. Gives the page's last word. */
export function showEnd({ report: path }: RunStatus, report: string | null): Content {
  const ended = "The run has ended, and these are its final numbers.";
  if (report === null) return `${ended} It wrote no report.`;
  const address = URL.createObjectURL(new Blob([report], { type: "text/html; charset=utf-8" }));
  for (const id of ["report", "save-report"]) {
    const link = element<HTMLAnchorElement>(id);
    link.href = address;
    link.hidden = false;
  }
  return html`${ended} This page cannot be reloaded, but the report stays in <code>${path}</code>`;
}
