import { grouped } from "../input/units.js";
import type { Scenario } from "../scenario/schema.js";

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

const fileName = (path: string): string => path.replace(/^.*[\\/]/, "");

/** What was run, in the paper's symbols. */
export function scenarioLine({
  protocol,
  mode,
  nodes,
  topology,
  items,
  cacheSize,
  exchangeSize,
  seed,
}: Scenario): string {
  return [
    fileName(protocol),
    `${grouped(nodes)} nodes`,
    typeof topology === "string" ? topology : (topology.kind ?? fileName(topology.file ?? "")),
    `${items === undefined ? "" : `n = ${items}, `}c = ${cacheSize}, s = ${exchangeSize}`,
    mode,
    `seed ${seed}`,
  ].join(" · ");
}
