import { tidy } from "../base/units.js";
import { bitRate, grouped, MISSING, signed } from "../base/words.js";
import type { AnyResult } from "../results/run-results.js";
import type { CacheScenario } from "../scenario/schema.js";
import { CHECKS, type Check } from "../verdict/checks/list.js";
import type { AnyScenario } from "../workloads/messages/scenario.js";
import { MESSAGE_CHECKS, type MessageCheck } from "../workloads/messages/theory/list.js";

const fileName = (path: string): string => path.replace(/^.*[\\/]/, "");

const MOST_CHARACTERS = 76;

const sizesInWords = ({ items, cacheSize, exchangeSize }: CacheScenario): string =>
  `${items === undefined ? "" : `n = ${items}, `}c = ${cacheSize}, s = ${exchangeSize}`;

function paramsInWords(params: Record<string, unknown>): string {
  const wordsOf = (value: unknown): string =>
    typeof value === "string"
      ? value
      : Array.isArray(value)
        ? value.map(wordsOf).join(" ")
        : JSON.stringify(value);
  const shown = Object.entries(params).filter(([key]) => key !== "cwd");
  const text = shown.map(([key, value]) => `${key} = ${wordsOf(value)}`).join(", ");
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text;
}

/** What was run, in the paper's symbols. */
export function scenarioLine(scenario: AnyScenario): string {
  const { protocol, mode, nodes, topology, seed } = scenario;
  const isOfMessages = "params" in scenario;
  return [
    fileName(protocol),
    `${grouped(nodes)} nodes`,
    typeof topology === "string" ? topology : (topology.kind ?? fileName(topology.file ?? "")),
    isOfMessages ? paramsInWords(scenario.params) : sizesInWords(scenario),
    mode,
    `seed ${seed}`,
    ...(!isOfMessages && scenario.model.kind === "stepwise" ? ["stepwise model"] : []),
  ]
    .filter(Boolean)
    .join(" · ");
}

export type AnyCheck = Check | MessageCheck;
export const ALL_CHECKS = { ...CHECKS, ...MESSAGE_CHECKS };

/** A check's gap, interval and tolerance in its own unit. */
export function checkFigures({
  name,
  gap,
  interval,
  tolerance,
}: AnyCheck): Record<"gap" | "interval" | "tolerance", string> {
  const { scale, places, suffix } = ALL_CHECKS[name].unit;
  const text = (value: number): string => signed(scale * value, places);
  return {
    gap: gap === null ? MISSING : text(gap) + suffix,
    interval: interval === null || interval[0] === interval[1] ? MISSING : interval.map(text).join(" to "),
    tolerance: `±${tidy(scale * tolerance)}${suffix}`,
  };
}

/** What a node sends, in a sentence. Null for a run that did not count it. */
export function bandwidthSentence(result: AnyResult): string | null {
  const { observed, stepwise } = result;
  const { bytesPerSecond: sent, deliveredBytesPerSecond: delivered } = observed;
  if (sent === null) return null;
  const expected = "ticks" in result ? null : (stepwise?.predicted ?? result.predicted).bytesPerSecond;
  const model =
    expected === null ? "" : `; the ${stepwise === null ? "" : "stepwise "}model says ${grouped(expected)}`;
  return `With UDP and IP headers, a node sends ${grouped(sent)} bytes a second (${bitRate(8 * sent)}${model}), and ${grouped(delivered)} arrive.`;
}
