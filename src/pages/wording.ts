import { bitRate, grouped, MISSING, signed } from "../base/words.js";
import type { CommonResult } from "../results/result.js";
import type { CommonScenario } from "../scenario/scenario.js";
import type { CheckHeading } from "../verdict/check.js";
import type { CheckResult, Verdict } from "../verdict/decide.js";

const fileName = (path: string): string => path.replace(/^.*[\\/]/, "");

/** What was run, with a workload's words for its `settings` and its `model`. */
export function scenarioLine(scenario: CommonScenario, settings = "", model = ""): string {
  const { protocol, mode, nodes, topology, seed } = scenario;
  const graph = typeof topology === "string" ? topology : (topology.kind ?? fileName(topology.file ?? ""));
  return [fileName(protocol), `${grouped(nodes)} nodes`, graph, settings, mode, `seed ${seed}`, model]
    .filter(Boolean)
    .join(" · ");
}

export const VERDICT_SIGNS: Record<Verdict, string> = { agrees: "✓", disagrees: "✕", inconclusive: "?" };

/** How a workload's checks are shown, by name. One that `isInExplanation` gets no row in a table. */
export type CheckLooks = Readonly<
  Record<string, Pick<CheckHeading, "title" | "unit"> & { readonly isInExplanation?: boolean }>
>;

/** A check's gap, interval and tolerance in its own unit. */
export function checkFigures(
  { name, gap, interval, tolerance }: CheckResult,
  looks: CheckLooks,
): Record<"gap" | "interval" | "tolerance", string> {
  const { scale, places, suffix } = looks[name].unit;
  const text = (value: number): string => signed(scale * value, places);
  return {
    gap: gap === null ? MISSING : text(gap) + suffix,
    interval: interval === null || interval[0] === interval[1] ? MISSING : interval.map(text).join(" to "),
    tolerance: `±${Number((scale * tolerance).toPrecision(3))}${suffix}`,
  };
}

/** What would settle the first of `checks` that is open, or null if none is. */
export function remedyAmong(checks: readonly CheckResult[]): string | null {
  const open = checks.find(({ remedy, testable }) => testable && remedy !== null);
  return open === undefined ? null : `${open.name} is open. ${open.remedy}`;
}

/** What a node sends, in a sentence. Null for a run that did not count it. */
export function bandwidthSentence(
  { observed, stepwise }: CommonResult,
  expected: number | null = null,
): string | null {
  const { bytesPerSecond: sent, deliveredBytesPerSecond: delivered } = observed;
  if (sent === null) return null;
  const model =
    expected === null ? "" : `; the ${stepwise === null ? "" : "stepwise "}model says ${grouped(expected)}`;
  return `With UDP and IP headers, a node sends ${grouped(sent)} bytes a second (${bitRate(8 * sent)}${model}), and ${grouped(delivered)} arrive.`;
}
