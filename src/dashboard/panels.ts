import { html, type Content } from "../charts/markup.js";
import type { Status } from "../control/run-handle.js";
import { describeFaults } from "../faults/describe.js";
import { grouped } from "../input/units.js";
import { columns, section, verdictBadge, warning } from "../report/blocks.js";
import { fatesTable, ledgerTable, transitionTables } from "../report/exchange-tables.js";
import { counted } from "../report/scenario-line.js";
import { assumptionList, checkTitle, checksTable } from "../report/verdict-blocks.js";
import type { Result } from "../results/result.js";
import { show } from "./dom.js";

function progressText({ phase, round, rounds, trials, trialsDone, steerable }: Status): string {
  if (phase === "predicting") return "Running the model";
  if (phase === "finished") return "Finished";
  if (!steerable && trials > 1) return `${grouped(trialsDone)} of ${grouped(trials)} trials done`;
  if (round < 0) return `Warming up: ${counted(-round, "round")} to go`;
  return `Round ${grouped(round)}${rounds === null ? "" : ` of ${grouped(rounds)}`}`;
}

export function showStatus(status: Status, result: Result | null): void {
  const { progress, phase, overload, nodes, nodesUp, faults } = status;
  const bar =
    progress !== null &&
    phase !== "finished" &&
    html`<progress aria-label="Progress" value="${progress}"></progress>`;
  show("progress", html`<strong>${progressText(status)}</strong> ${bar}`);
  show("faults", `In force: ${describeFaults(faults)}`);
  show("nodes-up", `${grouped(nodesUp)} of ${grouped(nodes)} nodes up`);
  const failure = result?.failure ?? null;
  show("trouble", [
    failure !== null && warning(`The run failed: ${failure}`),
    overload !== null &&
      warning(html`<strong>Overloaded:</strong> ${overload.reasons.join("; ")}. ${overload.remedy}`),
  ]);
}

function verdictPanel({ verdict, explanation, checks }: Result): Content {
  const entries = checks.map(
    (check) => html`<li>${checkTitle(check.name)} ${verdictBadge(check.verdict)}</li>`,
  );
  return html`<p>${verdictBadge(verdict)} ${explanation}</p>
    <ul class="verdicts">
      ${entries}
    </ul>`;
}

/** Until a round has been held against the model, only the ledger has something to say. */
export function showFindings({ phase, datagrams }: Status, result: Result | null): void {
  const isJudged = result !== null && (result.rounds > 0 || phase === "finished");
  show("verdict", [
    html`<h3>${phase === "finished" ? "Verdict" : "Verdict so far"}</h3>`,
    isJudged ? verdictPanel(result) : html`<p class="note">No round has been held against the model yet.</p>`,
  ]);
  const traffic = section("Traffic", columns(isJudged && fatesTable(result), ledgerTable(datagrams)));
  show(
    "details",
    isJudged
      ? [
          section("Transitions", transitionTables(result)),
          traffic,
          section("Checks", checksTable(result)),
          section("Broken assumptions", assumptionList(result)),
        ]
      : traffic,
  );
}
