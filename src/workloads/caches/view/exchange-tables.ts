import { ratio, sum } from "../../../base/totals.js";
import { decimal, fixedPercent, grouped, MISSING, signed } from "../../../base/words.js";
import { FATES, PAIR_STATES, type Fate } from "../../../collector/tally.js";
import { section, table } from "../../../pages/blocks.js";
import { html, type Content, type Markup } from "../../../pages/charts/markup.js";
import { checkSections } from "../../../pages/items/sections.js";
import type { CacheResult } from "../result.js";

export const FATE_TITLES: Record<Fate, string> = {
  completed: "Completed",
  overlapped: "Overlapped",
  requestLost: "Request lost",
  replyLost: "Reply lost",
  late: "Reply late",
  refused: "Refused",
};

function transitionTables({
  observed,
  predicted,
  scenario,
}: Pick<CacheResult, "observed" | "predicted" | "scenario">): Markup {
  const tableOf = (caption: string, cell: (from: number, to: number) => Content): Markup => {
    const rows = PAIR_STATES.map((state, from) => [state, ...PAIR_STATES.map((_, to) => cell(from, to))]);
    return table(["From \\ to", ...PAIR_STATES], rows, { caption });
  };
  const figure = (value: number | null, text: string): Content =>
    value === 0 ? html`<span class="faint">0</span>` : text;
  const chance = (value: number | null): Content => figure(value, decimal(value));
  const gap = (from: number, to: number): Content => {
    const [seen, expected] = [observed.transitions[from][to], predicted.transitions[from][to]];
    if (seen === null || expected === null) return MISSING;
    const text = signed(seen - expected);
    const isWide = Math.abs(seen - expected) > scenario.tolerance.transitions;
    return isWide ? html`<strong class="disagrees">${text}</strong>` : figure(seen - expected, text);
  };
  return html`<div class="columns narrow">
      ${tableOf("Observed", (from, to) => chance(observed.transitions[from][to]))}
      ${tableOf("Predicted", (from, to) => chance(predicted.transitions[from][to]))} ${tableOf("Gap", gap)}
    </div>
    <p class="note">
      The chance that an exchange takes an item from one state to another. A state's first digit is 1 if the
      initiator holds the item, and its second if the contacted node does. Gaps beyond the tolerance of
      ${scenario.tolerance.transitions} are bold.
    </p>`;
}

export function fatesTable({ fates }: CacheResult): Markup {
  const total = sum(FATES.map((fate) => fates[fate].exchanges));
  const rows = FATES.map((fate) => {
    const { exchanges, created, destroyed, vanished } = fates[fate];
    const effects = [created, destroyed, vanished].map((mean) => decimal(mean, 2));
    return [FATE_TITLES[fate], grouped(exchanges), fixedPercent(ratio(exchanges, total), 2), ...effects];
  });
  return html`<div class="fates">
    ${table(["Fate", "Exchanges", "Share", "Copies made", "Copies lost", "Items gone"], rows, { caption: "Exchanges by fate" })}
    <p class="note">
      The last three are means for one sampled exchange. An item is gone when it has left both caches.
    </p>
  </div>`;
}

export function estimatesTable({ observed, predicted }: CacheResult): Markup {
  const row = (
    title: string,
    read: (side: typeof observed | typeof predicted) => number | null,
  ): string[] => {
    const [seen, expected] = [read(observed), read(predicted)];
    const gap = seen === null || expected === null ? null : seen - expected;
    return [title, decimal(seen, 4), decimal(expected, 4), signed(gap, 4)];
  };
  return table(
    ["Probability", "Observed", "Predicted", "Gap"],
    [
      row("P_inx", ({ pInx }) => pInx),
      row("P_select", ({ pSelect }) => pSelect),
      row("P_drop", ({ pDrop }) => pDrop),
      ...(["11", "10", "01"] as const).map((state) => row(`P(${state})`, ({ pairs }) => pairs[`p${state}`])),
      row("Extinction", ({ extinction }) => extinction),
    ],
    { caption: "Over the whole run" },
  );
}

/** What both the report and the dashboard say of the model's fit. */
export function modelSections(result: CacheResult): Content {
  const { stepwise } = result;
  return checkSections(result, {
    first: section("Transitions", transitionTables(result)),
    second: stepwise !== null && transitionTables({ ...result, predicted: stepwise.predicted }),
  });
}
