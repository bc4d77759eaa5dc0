import { ratio, sum } from "../base/totals.js";
import { capitalised, fixedPercent, grouped, listed, MISSING, percent } from "../base/words.js";
import { balanceLines, DROPS, type Datagrams } from "../network/ledger.js";
import { opinionWithoutBounds } from "../results/expectations.js";
import type { CommonResult } from "../results/result.js";
import { EXPECT, isExpectation, type CheckResult } from "../verdict/check-result.js";
import { figuresInWords } from "../verdict/gap-words.js";
import { columns, section, table, verdictBadge, withNote } from "./elements.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { headlineOf } from "./text/brief.js";
import type { WorkloadView } from "./view.js";
import {
  checkFigures,
  expectationRows,
  isOfReference,
  VERDICT_SIGNS,
  type CheckDisplays,
} from "./wording.js";

/** Each remedy once, after the checks that it is for. */
function remedyList(checks: readonly CheckResult[], displays: CheckDisplays): Content {
  const titleOf = (check: CheckResult): string =>
    isExpectation(check) ? check.name.slice(EXPECT.length) : displays[check.name].title;
  const entries = [...new Set(checks.flatMap(({ remedy }) => remedy ?? []))].map((text) => {
    const group = checks.filter(({ remedy }) => remedy === text);
    const verdict = group.some((check) => check.verdict === "disagrees") ? "disagrees" : "inconclusive";
    return html`<li>
      <strong class="${verdict}">${VERDICT_SIGNS[verdict]} ${listed(group.map(titleOf))}:</strong> ${text}
    </li>`;
  });
  return (
    entries.length > 0 &&
    html`<ul class="remedies">
      ${entries}
    </ul>`
  );
}

/** The run's next step, and the remedy of each check that could agree and does not. */
export function nextSteps(result: CommonResult, view: WorkloadView): Content {
  const { overload, verdict, failure } = result;
  const { next, brief } = headlineOf(result, view);
  // An overload has its own remedy, and what it disturbed needs no other.
  if (failure !== null || (overload !== null && verdict === "inconclusive" && !brief.excusesOverload))
    return false;
  const checks = result.checks
    .filter((check) => check.testable && check.verdict !== "agrees")
    .sort((a, b) => Number(b.verdict === "disagrees") - Number(a.verdict === "disagrees"));
  const steps = [
    next !== null && !next.isRemedy && html`<p>${next.text}</p>`,
    remedyList(checks, view.checks),
  ];
  return steps.some(Boolean) && [html`<h3>What to do next</h3>`, steps];
}

function checkRow(check: CheckResult, displays: CheckDisplays): (string | Markup)[] {
  const { gap, interval, tolerance } = checkFigures(check, displays);
  const place = html`<span class="unbroken">${check.at}</span>`;
  const { name, verdict } = check;
  const [observed, predicted] =
    check.figure === null ? [MISSING, MISSING] : figuresInWords(check.figure, check.verdict);
  const title = html`<span title="${check.figure?.title ?? ""}">${displays[name].title}</span>`;
  return [title, verdictBadge(verdict), observed, predicted, gap, interval, tolerance, place];
}

function checksTable(
  { checks, scenario }: Pick<CommonResult, "checks" | "scenario">,
  displays: CheckDisplays,
): Markup {
  const interval = `${percent(scenario.confidence)} interval`;
  const rows = checks.map((check) => checkRow(check, displays));
  const headings = ["Check", "Verdict", "Observed", "Predicted", "Gap", interval, "Tolerance", "At"];
  return html`${table(headings, rows, { wordColumns: [1, 7] })}
    <p class="note">
      The gap is observed minus predicted, at the place that decides the check. A check agrees when its
      interval lies inside the tolerance, and disagrees when it lies outside. Percentages are of the model's
      figure.
    </p>
    ${remedyList(
      checks.filter(({ testable }) => !testable),
      displays,
    )}`;
}

export function expectationSection(result: CommonResult): Content {
  const rows = expectationRows(result).map(({ check, cells: [name, ...figures] }) => [
    withNote(name, check.note),
    verdictBadge(check.verdict),
    ...figures,
  ]);
  const headings = ["Field of the result", "Verdict", "Observed", "Expected"];
  return rows.length > 0 && section("Expectations", table(headings, rows, { wordColumns: [1] }));
}

function assumptionList({ assumptions }: Pick<CommonResult, "assumptions">): Markup {
  if (assumptions.length === 0) return html`<p>This run broke none of the model's assumptions.</p>`;
  const entries = assumptions.map(({ name, detail }) => html`<li><strong>${name}</strong>: ${detail}</li>`);
  return html`<ul>
    ${entries}
  </ul>`;
}

/** The checks of the run's models. A run with no model has none. */
export function checkSections(result: CommonResult, { checks: displays }: WorkloadView): Content {
  const { stepwise, scenario } = result;
  const checks = opinionWithoutBounds(result).checks.filter(({ name }) => !displays[name].isInExplanation);
  if (checks.length === 0) return false;
  return [
    section("Checks", checksTable({ checks, scenario }, displays)),
    isOfReference(result)
      ? result.assumptions.length > 0 && section("What the protocol leaves open", assumptionList(result))
      : section("Broken assumptions", assumptionList(result)),
    stepwise !== null &&
      section(
        "Second opinion: the stepwise model",
        html`<p class="note">
          gossiplab's own model takes an exchange in its three steps, and is told all the faults. The verdict
          of the run is that of the paper's model.
        </p>`,
        checksTable({ checks: stepwise.checks, scenario }, displays),
        stepwise.assumptions.length > 0 && assumptionList(stepwise),
      ),
  ];
}

export function secondOpinionLine({ stepwise }: Pick<CommonResult, "stepwise">): Content {
  return (
    stepwise !== null &&
    html`<p class="second-opinion">
      <strong>Second opinion:</strong> ${verdictBadge(stepwise.verdict)} ${stepwise.explanation}
    </p>`
  );
}

/** All that a dashboard has to say of the verdict. */
export function verdictPanel(result: CommonResult, view: WorkloadView): Markup {
  const entries = opinionWithoutBounds(result).checks.map(
    (check) => html`<li>${view.checks[check.name].title} ${verdictBadge(check.verdict)}</li>`,
  );
  return html`<p>${result.explanation}</p>
    <ul class="verdicts">
      ${entries}
    </ul>
    ${secondOpinionLine(result)} ${nextSteps(result, view)}`;
}

function ledgerTable(datagrams: Datagrams): Markup {
  const lines = balanceLines(datagrams, (cause) => DROPS[cause].label);
  const shareOf = (count: number): string => fixedPercent(ratio(count, datagrams.sent), 2);
  const rows = lines.map(([name, count]) => [capitalised(name), grouped(count), shareOf(count)]);
  const strays = sum(Object.values(datagrams.ignored));
  return html`<div>
    ${table(["Ledger", "Datagrams", "Of those sent"], rows)}
    <p class="note">
      An unexplained datagram is missing although no fault dropped it.
      ${strays > 0 && `Arrivals that no node sent, which were ignored: ${grouped(strays)}.`}
    </p>
  </div>`;
}

export const trafficSection = (datagrams: Datagrams): Markup =>
  section("Traffic", columns(ledgerTable(datagrams)));
