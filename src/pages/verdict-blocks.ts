import { percent } from "../base/words.js";
import type { CacheResult } from "../results/result.js";
import type { AnyResult } from "../results/run-results.js";
import { transitionTables } from "../workloads/caches/view/exchange-tables.js";
import { section, table, verdictBadge } from "./blocks.js";
import { html, type Content, type Markup } from "./charts/markup.js";
import { ALL_CHECKS, checkFigures, type AnyCheck } from "./wording.js";

const MOST_REASONS = 2;

function checkRow(check: AnyCheck): (string | Markup)[] {
  const { gap, interval, tolerance } = checkFigures(check);
  const place = html`<span class="unbroken">${check.at}</span>`;
  return [
    ALL_CHECKS[check.name].title,
    verdictBadge(check.verdict),
    gap,
    interval,
    tolerance,
    place,
    check.remedy ?? "",
  ];
}

export function checksTable({ checks, scenario }: Pick<AnyResult, "checks" | "scenario">): Markup {
  const interval = `${percent(scenario.confidence)} interval`;
  const headings = ["Check", "Verdict", "Gap", interval, "Tolerance", "At", "Why inconclusive"];
  return html`${table(headings, checks.map(checkRow), { wordColumns: [1, 5, 6] })}
    <p class="note">
      The gap is observed minus predicted, at the place that decides the check. A check agrees when its
      interval lies inside the tolerance, and disagrees when it lies outside. Percentages are of the model's
      figure.
    </p>`;
}

export function assumptionList({ assumptions }: Pick<CacheResult, "assumptions">): Markup {
  if (assumptions.length === 0) return html`<p>This run broke none of the model's assumptions.</p>`;
  const entries = assumptions.map(({ name, detail }) => html`<li><strong>${name}</strong>: ${detail}</li>`);
  return html`<ul>
    ${entries}
  </ul>`;
}

export function secondOpinionLine({ stepwise }: Pick<CacheResult, "stepwise">): Content {
  return (
    stepwise !== null &&
    html`<p class="second-opinion">
      <strong>Second opinion:</strong> ${verdictBadge(stepwise.verdict)} ${stepwise.explanation}
    </p>`
  );
}

export function secondOpinionSection({ stepwise, observed, scenario }: CacheResult): Content {
  return (
    stepwise !== null &&
    section(
      "Second opinion: the stepwise model",
      html`<p class="note">
        gossiplab's own model takes an exchange in its three steps, and is told all the faults. The verdict of
        the run is that of the paper's model.
      </p>`,
      checksTable({ checks: stepwise.checks, scenario }),
      stepwise.assumptions.length > 0 && assumptionList(stepwise),
      transitionTables({ observed, predicted: stepwise.predicted, scenario }),
    )
  );
}

function reasonAgainst(check: AnyCheck): string {
  const { gap, tolerance } = checkFigures(check);
  return `${ALL_CHECKS[check.name].title} is off by ${gap}${check.at === null ? "" : ` (${check.at})`}; the tolerance is ${tolerance}.`;
}

export function verdictPanel({
  verdict,
  explanation,
  checks,
  stepwise,
  assumptions,
  predicted,
}: AnyResult): Markup {
  const against = predicted === null ? [] : checks.filter((check) => check.verdict === "disagrees");
  const open =
    verdict === "inconclusive"
      ? checks.flatMap(({ remedy, testable }) => (testable ? (remedy ?? []) : []))
      : [];
  const reasons = [
    ...against.slice(0, MOST_REASONS).map(reasonAgainst),
    ...open.slice(0, 1),
    ...(verdict === "agrees" ? [] : assumptions.slice(0, MOST_REASONS).map(({ detail }) => detail)),
  ];
  const entries = checks.map(
    (check) => html`<li>${ALL_CHECKS[check.name].title} ${verdictBadge(check.verdict)}</li>`,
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
