import { LIMITS } from "../../base/limits.js";
import { msOf } from "../../base/units.js";
import { grouped } from "../../base/words.js";
import { ExchangeOverCache, type ProtocolTraits } from "../../model/experiment.js";
import { checkCommonSizes, refuseIf } from "../../scenario/open.js";
import type { CacheScenario } from "./experiment.js";

/** The header and checksum of a datagram. */
const FRAME_BYTES = 24;
/** An item's id and its stamp, at their widest. */
const WIDEST_ITEM_BYTES = 8;

function checkItems({ nodes, items, cacheSize, tracers }: CacheScenario): void {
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

function checkTimeout({ period, timeout }: CacheScenario): void {
  refuseIf(msOf(timeout) === 0, "timeout: no reply can come in 0ms. Use more, or leave it out.");
  refuseIf(
    msOf(timeout) >= msOf(period),
    `timeout: ${timeout} is not below the period (${period}), so a node would still be waiting at its next turn. Lower it, or raise period.`,
  );
}

function checkMemory({ nodes, cacheSize, exchangeSize, tracers, mode }: CacheScenario): void {
  refuseIf(
    nodes * Math.max(cacheSize, tracers) > LIMITS.cacheSlots,
    `nodes: nodes × ${cacheSize >= tracers ? "cacheSize" : "tracers"} is over the limit of ${grouped(LIMITS.cacheSlots)}. Lower one of them.`,
  );
  const mostItems = Math.floor((LIMITS.datagramBytes - FRAME_BYTES) / WIDEST_ITEM_BYTES) - 1;
  refuseIf(
    mode !== "simulated" && exchangeSize > mostItems,
    `exchangeSize: ${grouped(exchangeSize)} items may not fit in a UDP datagram. Use at most ${grouped(mostItems)}, or mode: simulated.`,
  );
}

/** Each run of the model keeps its curves, and two bits, or if timestamped a number, for each node. */
function checkModelRuns({ model, rounds, nodes }: CacheScenario, protocol: ProtocolTraits): void {
  const isStamped = protocol.stamps === "round";
  const numbersPerRun =
    (rounds === "unlimited" ? LIMITS.unlimitedSeriesRounds : rounds) + (isStamped ? nodes : nodes / 16);
  const mostRuns = Math.floor(LIMITS.recordedNumbers / numbersPerRun);
  refuseIf(
    (model.runs ?? 0) > mostRuns,
    `model.runs: so many would not fit in memory. Use at most ${grouped(mostRuns)}.`,
  );
}

/** Refuses sizes and times that are fine one by one, but not together. */
export function checkSizes(scenario: CacheScenario, protocol: ProtocolTraits): void {
  const { exchangeSize, cacheSize } = scenario;
  if (exchangeSize > cacheSize)
    throw new ExchangeOverCache(
      `exchangeSize: ${exchangeSize} is more than cacheSize (${cacheSize}), and a node sends only what it holds. Use at most ${cacheSize}, or raise cacheSize.`,
    );
  checkItems(scenario);
  checkCommonSizes(scenario);
  checkTimeout(scenario);
  checkMemory(scenario);
  checkModelRuns(scenario, protocol);
  refuseIf(
    scenario.mode === "simulated" && scenario.overlap === "refuse",
    "overlap: exchanges never overlap in simulated mode, so none is refused. Use mode: stepped.",
  );
}
