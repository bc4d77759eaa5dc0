import { capitalised, decimal, fixedPercent, grouped, listed } from "../base/words.js";
import type { Violation } from "../collector/tally.js";
import type { Verdict } from "./check-result.js";
import { CHECKS, type ItemCheck } from "./checks/list.js";
import type { FigurePair } from "./comparison.js";
import { nearEnd } from "./decide.js";

const MOST_DIGITS = 6;

/** Both figures. Unless they agree, they get as many digits as tell them apart. */
export function figuresInWords({ observed, predicted, isShare }: FigurePair, verdict?: Verdict): string[] {
  const values = [observed, predicted];
  const largest = (isShare ? 100 : 1) * Math.max(...values.map(Math.abs));
  if (!isShare && values.every(Number.isInteger)) return values.map(grouped);
  const places =
    largest >= 100 || largest === 0 ? Number(isShare) : Math.min(6, 2 - Math.floor(Math.log10(largest)));
  const written = Array.from({ length: verdict === "agrees" ? 1 : MOST_DIGITS }, (_, more) =>
    values.map((value) => (isShare ? fixedPercent(value, places + more) : decimal(value, places + more))),
  );
  return written.find(([first, second]) => first !== second) ?? written[0];
}

export function figureSentence(figure: FigurePair, at: string | null): string {
  const [observed, predicted] = figuresInWords(figure);
  return `${capitalised(figure.title)}${at === null ? "" : ` (${at})`}: ${observed}, where the model has ${predicted}.`;
}

/** The disagreeing checks as sentences, the one that is furthest beyond its tolerance first. */
export function gapsInWords(checks: readonly ItemCheck[]): string[] {
  const excess = (check: ItemCheck): number => nearEnd(check) / (check.tolerance || 1e-9);
  return checks
    .filter(({ verdict }) => verdict === "disagrees")
    .sort((a, b) => excess(b) - excess(a))
    .map(({ name, figure, at }) => {
      if (figure !== null) return figureSentence(figure, at);
      return `The model is wrong about ${CHECKS[name].subject}${at === null ? "" : ` (${at})`}.`;
    });
}

export function violationInWords({
  trial,
  round,
  item,
  isReplyLost,
  initiator,
  contacted,
}: Violation): string {
  const actsOf = (side: typeof initiator, other: typeof initiator): string => {
    const [held, kept] = [side.before, side.after].map((items) => items.includes(item));
    if (side.received === null || other.received === null)
      return `node ${side.node} ${held ? `held it and ${kept ? "kept" : "evicted"} it` : kept ? "took it" : "did not take it"}`;
    const received = side.received.includes(item);
    const acts = [
      held && "held it",
      other.received.includes(item) && "sent it",
      received && `received it at index ${side.received.indexOf(item)} of ${side.received.length}`,
      (held || received) && (kept ? "kept it" : held ? "evicted it" : "did not keep it"),
    ].filter((act) => act !== false);
    return `node ${side.node} ${acts.length === 0 ? "never got it" : listed(acts)}`;
  };
  const [before, after] = (["before", "after"] as const).map(
    (when) => [initiator, contacted].filter((side) => side[when].includes(item)).length,
  );
  const outcome = after === 0 ? "was destroyed" : after > before ? "gained a copy" : "lost a copy";
  const when = `In round ${round}${trial === 0 ? "" : ` of trial ${trial}`}`;
  const fault = isReplyLost ? "the reply was lost" : "no message was lost";
  return `${when}, node ${initiator.node} contacted node ${contacted.node}, ${fault}, and item ${item} ${outcome}: ${actsOf(contacted, initiator)}; ${actsOf(initiator, contacted)}.`;
}
