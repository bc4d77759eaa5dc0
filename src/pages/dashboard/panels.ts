import { counted, grouped, percent } from "../../base/words.js";
import { describeFaults } from "../../faults/describe.js";
import type { RunStatus } from "../../results/api-answers.js";
import { withoutExpectations } from "../../results/expectations.js";
import type { CommonResult } from "../../results/result.js";
import { warning } from "../blocks.js";
import { html, type Markup } from "../charts/markup.js";
import { expectationSection, trafficSection, verdictPanel } from "../verdict-blocks.js";
import type { WorkloadView } from "../view.js";
import { element, show } from "./dom.js";

function progressText({ phase, round, rounds, trials, trialsDone, steerable }: RunStatus): string {
  if (phase === "predicting") return "Running the model";
  if (phase === "finished") return "Finished";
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
  const { progress, phase, overload, nodes, nodesUp, nodesPaused, faults } = status;
  const bar =
    progress !== null &&
    phase !== "finished" &&
    html`<progress aria-label="Progress" value="${progress}"></progress>`;
  show("progress", html`<strong>${progressText(status)}</strong> ${bar}`);
  show("faults", `In force: ${describeFaults(faults)}`);
  show(
    "nodes-up",
    `${grouped(nodesUp)} of ${grouped(nodes)} nodes up${nodesPaused > 0 ? `, ${grouped(nodesPaused)} paused` : ""}`,
  );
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
  show("verdict", [
    html`<h3>${phase === "finished" ? "Verdict" : "Verdict so far"}</h3>`,
    isJudged
      ? verdictPanel(result, view.checks)
      : html`<p class="note">No round has been held against the model yet.</p>`,
  ]);
  show("details", [
    isJudged && [expectationSection(result), view.dashboard.sections(withoutExpectations(result))],
    trafficSection(datagrams, isJudged && view.trafficTable?.(result)),
  ]);
}
