import { grouped } from "../base/numbers.js";
import type { Scenario } from "../scenario/schema.js";
import type { AnyScenario } from "../workloads/messages/scenario.js";

const fileName = (path: string): string => path.replace(/^.*[\\/]/, "");

const MOST_CHARACTERS = 76;

const sizesInWords = ({ items, cacheSize, exchangeSize }: Scenario): string =>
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
