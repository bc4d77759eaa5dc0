// The sizes of a scenario whose nodes hold items, in any workload: their keys, defaults and limits.
import { wholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { grouped } from "../base/words.js";
import { checkCommonSizes, refuseIf } from "../scenario/open.js";
import { ExchangeOverCache } from "./experiment.js";
import type { ModelledScenario, ProtocolTraits, SizedScenario } from "./experiment.js";

export const ITEM_KEYS = {
  items: wholeNumber(2, LIMITS.items).optional().describe("n. Not for protocols whose items are the nodes."),
  cacheSize: wholeNumber(1, LIMITS.items).default(100).describe("c, the items that a node holds."),
  exchangeSize: wholeNumber(1, LIMITS.items).default(50).describe("s, the items in a message."),
};

export const DEFAULT_ITEMS = 500;
const DEFAULT_TRACERS = 10;
/** More tracers than this share of the items would crowd out the items that they stand for. */
const TRACER_SHARE = 0.04;

export function defaultTracers(nodes: number, items: number | undefined, cacheSize: number): number {
  const room = items === undefined ? nodes - cacheSize - 1 : nodes * cacheSize - items;
  const few = Math.max(1, Math.floor(TRACER_SHARE * (items ?? nodes)));
  return Math.max(0, Math.min(DEFAULT_TRACERS, few, room));
}

export function crowdingNotice({ tracers, nodes, items = nodes }: SizedScenario): string | false {
  return (
    tracers > Math.max(1, 2.5 * TRACER_SHARE * items) &&
    `tracers: ${tracers} is many beside ${items} items, so they compete for room. More trials give more curves without that.`
  );
}

function checkItems({ nodes, items, cacheSize, tracers }: SizedScenario): void {
  if (items === undefined) {
    refuseIf(
      tracers > nodes - 2,
      `tracers: ${tracers} leaves too few of the ${nodes} nodes to link to. Use at most ${nodes - 2}.`,
    );
    refuseIf(
      cacheSize >= nodes - tracers,
      `cacheSize: ${cacheSize} is more than the ${nodes - tracers - 1} other nodes, tracers aside, that a node can link to. Lower it, or raise nodes.`,
    );
    return;
  }
  refuseIf(
    cacheSize >= items,
    `cacheSize: ${cacheSize} is not below items (${items}), so every node would hold everything. Lower cacheSize, or raise items.`,
  );
  const slots = nodes * cacheSize;
  refuseIf(
    items > slots,
    `items: ${grouped(items)} is more than ${grouped(nodes)} caches of ${cacheSize} can hold. Use at most ${grouped(slots)}, or raise nodes or cacheSize.`,
  );
  refuseIf(
    items + tracers > slots,
    `tracers: the caches have room for ${slots - items} beside the items. Lower tracers or items, or raise nodes or cacheSize.`,
  );
}

/** Refuses sizes that are fine one by one, but not together. */
export function checkItemSizes(scenario: SizedScenario): void {
  const { nodes, tracers, exchangeSize, cacheSize } = scenario;
  if (exchangeSize > cacheSize)
    throw new ExchangeOverCache(
      `exchangeSize: ${exchangeSize} is more than cacheSize (${cacheSize}), and a node sends only what it holds. Use at most ${cacheSize}, or raise cacheSize.`,
    );
  checkItems(scenario);
  checkCommonSizes(scenario);
  refuseIf(
    nodes * Math.max(cacheSize, tracers) > LIMITS.cacheSlots,
    `nodes: nodes × ${cacheSize >= tracers ? "cacheSize" : "tracers"} is over the limit of ${grouped(LIMITS.cacheSlots)}. Lower one of them.`,
  );
}

/** Each run of the model keeps its curves, and two bits, or if timestamped a number, for each node. */
export function checkModelRuns({ model, rounds, nodes }: ModelledScenario, protocol: ProtocolTraits): void {
  const isStamped = protocol.stamps === "round";
  const numbersPerRun =
    (rounds === "unlimited" ? LIMITS.unlimitedSeriesRounds : rounds) + (isStamped ? nodes : nodes / 16);
  const mostRuns = Math.floor(LIMITS.recordedNumbers / numbersPerRun);
  refuseIf(
    (model.runs ?? 0) > mostRuns,
    `model.runs: so many would not fit in memory. Use at most ${grouped(mostRuns)}.`,
  );
}
