import { html, type Markup } from "../charts/markup.js";
import { CHECKS, type Check } from "../checks/list.js";
import { MISSING, percent, signed } from "../format/numbers.js";
import type { Result } from "../results/result.js";
import { table, verdictBadge } from "./blocks.js";

function checkRow({ name, verdict, gap, interval, tolerance, at, remedy }: Check): (string | Markup)[] {
  const { title, unit } = CHECKS[name];
  const { places, suffix } = unit;
  return [
    title,
    verdictBadge(verdict),
    gap === null ? MISSING : signed(gap, places) + suffix,
    interval === null ? MISSING : `${signed(interval[0], places)} to ${signed(interval[1], places)}`,
    `± ${tolerance}${suffix}`,
    html`<span class="unbroken">${at}</span>`,
    remedy ?? "",
  ];
}

export function checksTable({ checks, scenario }: Result): Markup {
  const interval = `${percent(scenario.confidence)} interval`;
  const headings = ["Check", "Verdict", "Gap", interval, "Tolerance", "At", "What would settle it"];
  return html`${table(headings, checks.map(checkRow), { wordColumns: [1, 5, 6] })}
    <p class="note">
      The gap is observed minus predicted, at the place that decides the check. A check agrees when its
      interval lies inside the tolerance, and disagrees when it lies outside.
    </p>`;
}

export function assumptionList({ assumptions }: Result): Markup {
  if (assumptions.length === 0) return html`<p>This run broke none of the model's assumptions.</p>`;
  const entries = assumptions.map(({ name, detail }) => html`<li><strong>${name}</strong>: ${detail}</li>`);
  return html`<ul>
    ${entries}
  </ul>`;
}

export function verdictPanel({ verdict, explanation, checks }: Result): Markup {
  const entries = checks.map(
    (check) => html`<li>${CHECKS[check.name].title} ${verdictBadge(check.verdict)}</li>`,
  );
  return html`<p>${verdictBadge(verdict)} ${explanation}</p>
    <ul class="verdicts">
      ${entries}
    </ul>`;
}
