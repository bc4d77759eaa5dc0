import { html } from "../charts/markup.js";
import type { Result, Status } from "../control/api.js";
import { describeFaults } from "../faults/describe.js";
import { grouped } from "../format/numbers.js";
import { counted } from "../format/words.js";
import { columns, section, warning } from "../report/blocks.js";
import { fatesTable, ledgerTable, transitionTables } from "../report/exchange-tables.js";
import { assumptionList, checksTable, secondOpinionSection, verdictPanel } from "../report/verdict-blocks.js";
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
          section("Checks", checksTable(result)),
          section("Broken assumptions", assumptionList(result)),
          section("Transitions", transitionTables(result)),
          secondOpinionSection(result),
          traffic,
        ]
      : traffic,
  );
}
