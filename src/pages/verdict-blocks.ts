import { ratio, sum } from "../base/totals.js";
import { capitalised, fixedPercent, grouped, MISSING, percent } from "../base/words.js";
import { balanceLines, DROPS, type Datagrams } from "../network/ledger.js";
import { withoutExpectations } from "../results/expectations.js";
import type { CommonResult } from "../results/result.js";
import type { CheckResult } from "../verdict/decide.js";
import { figuresInWords } from "../verdict/gap-words.js";
import { columns, section, table, verdictBadge } from "./blocks.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { checkFigures, expectationRows, type CheckLooks } from "./wording.js";

const MOST_REASONS = 2;

function checkRow(check: CheckResult, looks: CheckLooks): (string | Markup)[] {
  const { gap, interval, tolerance } = checkFigures(check, looks);
  const place = html`<span class="unbroken">${check.at}</span>`;
  const { name, verdict, remedy } = check;
  const [observed, predicted] =
    check.figure === null ? [MISSING, MISSING] : figuresInWords(check.figure, check.verdict);
  const title = html`<span title="${check.figure?.title ?? ""}">${looks[name].title}</span>`;
  return [title, verdictBadge(verdict), observed, predicted, gap, interval, tolerance, place, remedy ?? ""];
}

export function checksTable(
  { checks, scenario }: Pick<CommonResult, "checks" | "scenario">,
  looks: CheckLooks,
): Markup {
  const interval = `${percent(scenario.confidence)} interval`;
  const rows = checks.map((check) => checkRow(check, looks));
  const headings = [
    "Check",
    "Verdict",
    "Observed",
    "Predicted",
    "Gap",
    interval,
    "Tolerance",
    "At",
    "Why inconclusive",
  ];
  return html`${table(headings, rows, { wordColumns: [1, 7, 8] })}
    <p class="note">
      The gap is observed minus predicted, at the place that decides the check. A check agrees when its
      interval lies inside the tolerance, and disagrees when it lies outside. Percentages are of the model's
      figure.
    </p>`;
}

export function expectationSection(result: CommonResult): Content {
  const rows = expectationRows(result).map(({ check, cells: [name, ...figures] }) => [
    name,
    verdictBadge(check.verdict),
    ...figures,
    check.remedy,
  ]);
  const headings = ["Field of the result", "Verdict", "Observed", "Expected", "Why inconclusive"];
  return rows.length > 0 && section("Expectations", table(headings, rows, { wordColumns: [1, 4] }));
}

export function assumptionList({ assumptions }: Pick<CommonResult, "assumptions">): Markup {
  if (assumptions.length === 0) return html`<p>This run broke none of the model's assumptions.</p>`;
  const entries = assumptions.map(({ name, detail }) => html`<li><strong>${name}</strong>: ${detail}</li>`);
  return html`<ul>
    ${entries}
  </ul>`;
}

export function secondOpinionLine({ stepwise }: Pick<CommonResult, "stepwise">): Content {
  return (
    stepwise !== null &&
    html`<p class="second-opinion">
      <strong>Second opinion:</strong> ${verdictBadge(stepwise.verdict)} ${stepwise.explanation}
    </p>`
  );
}

function reasonAgainst(check: CheckResult, looks: CheckLooks): string {
  const { gap, tolerance } = checkFigures(check, looks);
  return `${looks[check.name].title} is off by ${gap}${check.at === null ? "" : ` (${check.at})`}; the tolerance is ${tolerance}.`;
}

export function verdictPanel(result: CommonResult, looks: CheckLooks): Markup {
  const { verdict, explanation, stepwise, assumptions } = result;
  const { checks } = withoutExpectations(result);
  const against = checks.filter(
    (check) => check.verdict === "disagrees" && !looks[check.name].isInExplanation,
  );
  const open =
    verdict === "inconclusive"
      ? checks.flatMap(({ remedy, testable }) => (testable ? (remedy ?? []) : []))
      : [];
  const reasons = [
    ...against.slice(0, MOST_REASONS).map((check) => reasonAgainst(check, looks)),
    ...open.slice(0, 1),
    ...(verdict === "agrees" ? [] : assumptions.slice(0, MOST_REASONS).map(({ detail }) => detail)),
  ];
  const entries = checks.map(
    (check) => html`<li>${looks[check.name].title} ${verdictBadge(check.verdict)}</li>`,
  );
  return html`<p>${verdictBadge(verdict)} ${explanation}</p>
    ${
      reasons.length > 0 &&
      html`<ul class="reasons">
        ${reasons.map((reason) => html`<li>${reason}</li>`)}
      </ul>`
    }
    <ul class="verdicts">
      ${entries}
    </ul>
    ${secondOpinionLine({ stepwise })}`;
}

function ledgerTable(datagrams: Datagrams): Markup {
  const lines = balanceLines(datagrams, (cause) => DROPS[cause].label);
  const shareOf = (count: number): string => fixedPercent(ratio(count, datagrams.sent), 2);
  const rows = lines.map(([name, count]) => [capitalised(name), grouped(count), shareOf(count)]);
  const strays = sum(Object.values(datagrams.ignored));
  return html`<div>
    ${table(["Ledger", "Datagrams", "Of those sent"], rows, { caption: "Datagrams" })}
    <p class="note">
      An unexplained datagram is missing although no fault dropped it.
      ${strays > 0 && `Arrivals that no node sent, which were ignored: ${grouped(strays)}.`}
    </p>
  </div>`;
}

export function trafficSection(datagrams: Datagrams, beside: Content, note: string | null = null): Markup {
  return section("Traffic", columns(beside, ledgerTable(datagrams)), note !== null && html`<p>${note}</p>`);
}
