import { counted, grouped, percent } from "../../base/words.js";
import { describeFaults } from "../../faults/describe.js";
import type { AnyStatus } from "../../results/api-answers.js";
import type { AnyResult } from "../../results/run-results.js";
import { fatesTable, ledgerTable, transitionTables } from "../../workloads/caches/view/exchange-tables.js";
import { outcomeSection, theorySections } from "../../workloads/messages/view/tables.js";
import { columns, section, warning } from "../blocks.js";
import { html, type Content, type Markup } from "../charts/markup.js";
import { assumptionList, checksTable, secondOpinionSection, verdictPanel } from "../verdict-blocks.js";
import { element, show } from "./dom.js";

function progressText({ phase, round, rounds, trials, trialsDone, steerable }: AnyStatus): string {
  if (phase === "predicting") return "Running the model";
  if (phase === "finished") return "Finished";
  if (!steerable && trials > 1) return `${grouped(trialsDone)} of ${grouped(trials)} trials done`;
  if (round < 0) return `Warming up: ${counted(-round, "round")} to go`;
  return `Round ${grouped(round)}${rounds === null ? "" : ` of ${grouped(rounds)}`}`;
}

/** For a run that cannot be steered, whose curves come only at its end. */
function workPanel(status: AnyStatus): Markup {
  const { progress, mode, trials, round, rounds, phase, faults } = status;
  const inTrial =
    trials > 1 &&
    phase === "running" &&
    round >= 0 &&
    ` A trial is in round ${grouped(round)} of ${grouped(rounds)}.`;
  return html`<h2>${progressText(status)}</h2>
    <progress aria-label="Work done" value="${progress ?? 0}"></progress>
    <p>${percent(progress ?? 0, 0)} done, with ${describeFaults(faults)}.${inTrial}</p>
    <p class="note">
      The curves and the verdict come at the end. This run is
      ${mode}${trials > 1 && `, with ${grouped(trials)} trials`}, and only a live run of one trial has
      controls and a map.
    </p>`;
}

export function showStatus(status: AnyStatus, result: AnyResult | null): void {
  const { progress, phase, overload, nodes, nodesUp, faults } = status;
  const bar =
    progress !== null &&
    phase !== "finished" &&
    html`<progress aria-label="Progress" value="${progress}"></progress>`;
  show("progress", html`<strong>${progressText(status)}</strong> ${bar}`);
  show("faults", `In force: ${describeFaults(faults)}`);
  show("nodes-up", `${grouped(nodesUp)} of ${grouped(nodes)} nodes up`);
  element("work").hidden = status.steerable || phase === "finished";
  if (!status.steerable) show("work", workPanel(status));
  const failure = result?.failure ?? null;
  show("trouble", [
    failure !== null && warning(`The run failed: ${failure}`),
    overload !== null &&
      warning(html`<strong>Overloaded:</strong> ${overload.reasons.join("; ")}. ${overload.remedy}`),
  ]);
}

function details(result: AnyResult, ledger: Markup): Content {
  if ("ticks" in result)
    return [outcomeSection(result), theorySections(result), section("Traffic", columns(ledger))];
  return [
    section("Checks", checksTable(result)),
    section("Broken assumptions", assumptionList(result)),
    section("Transitions", transitionTables(result)),
    secondOpinionSection(result),
    section("Traffic", columns(fatesTable(result), ledger)),
  ];
}

/** Until a round has been judged, only the ledger has something to say. */
export function showFindings({ phase, datagrams }: AnyStatus, result: AnyResult | null): void {
  const isJudged = result !== null && (result.rounds > 0 || phase === "finished");
  show("verdict", [
    html`<h3>${phase === "finished" ? "Verdict" : "Verdict so far"}</h3>`,
    isJudged ? verdictPanel(result) : html`<p class="note">No round has been held against the model yet.</p>`,
  ]);
  const ledger = ledgerTable(datagrams);
  show("details", isJudged ? details(result, ledger) : section("Traffic", columns(ledger)));
}
