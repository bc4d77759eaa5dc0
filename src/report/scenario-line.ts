import { grouped } from "../format/numbers.js";
import type { Scenario } from "../scenario/schema.js";

const fileName = (path: string): string => path.replace(/^.*[\\/]/, "");

/** What was run, in the paper's symbols. */
export function scenarioLine(scenario: Scenario): string {
  const { protocol, mode, nodes, topology, items, cacheSize, exchangeSize, seed } = scenario;
  return [
    fileName(protocol),
    `${grouped(nodes)} nodes`,
    typeof topology === "string" ? topology : (topology.kind ?? fileName(topology.file ?? "")),
    `${items === undefined ? "" : `n = ${items}, `}c = ${cacheSize}, s = ${exchangeSize}`,
    mode,
    `seed ${seed}`,
    ...(scenario.model.kind === "stepwise" ? ["stepwise model"] : []),
  ].join(" · ");
}
