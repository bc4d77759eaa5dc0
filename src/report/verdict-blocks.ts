import { html, type Markup } from "../charts/markup.js";
import { percent } from "../input/units.js";
import type { Result } from "../results/result.js";
import type { Check, CheckName } from "../validation/check.js";
import { MISSING, signed, table, verdictBadge } from "./blocks.js";

const CHECKS: Record<CheckName, { readonly title: string; readonly inDeviations?: true }> = {
  transitions: { title: "Transitions" },
  pInx: { title: "P_inx" },
  replication: { title: "Replication", inDeviations: true },
  coverage: { title: "Coverage", inDeviations: true },
  extinction: { title: "Extinction" },
  copiesByAge: { title: "Copies by age" },
};

export function checkTitle(name: CheckName): string {
  return CHECKS[name].title;
}

function checkRow({ name, verdict, gap, interval, tolerance, at, remedy }: Check): (string | Markup)[] {
  const { title, inDeviations } = CHECKS[name];
  const [unit, places] = inDeviations ? [" SD", 2] : ["", 4];
  return [
    title,
    verdictBadge(verdict),
    gap === null ? MISSING : signed(gap, places) + unit,
    interval === null ? MISSING : `${signed(interval[0], places)} to ${signed(interval[1], places)}`,
    `± ${tolerance}${unit}`,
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
