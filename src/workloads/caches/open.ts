import { InputError, RunFailure } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { recordOf } from "../../base/records.js";
import { durationOf, msOf } from "../../base/units.js";
import { grouped } from "../../base/words.js";
import { ExchangeOverCache, type ModelSettings, type ProtocolTraits } from "../../model/experiment.js";
import { checkStepwise, TABLE_HAS_NO_TIME } from "../../model/stepwise/scope.js";
import {
  checkCommonSizes,
  experimentOf,
  refuseIf,
  resolvedScenario,
  topologyOf,
} from "../../scenario/open.js";
import { DEFAULT_PERIOD, type GivenScenario, type ParsedScenario } from "../../scenario/scenario.js";
import type { OpenedTopology } from "../../scenario/topology-setting.js";
import { checkSettingsOf, checkTolerances } from "../../verdict/checker.js";
import { CHECK_NAMES } from "../../verdict/checks/list.js";
import { cacheScenarioSchema } from "./experiment.js";
import type { CACHE_KEYS, CacheExperiment, CacheScenario } from "./experiment.js";
import { openModule } from "./module/module.js";
import { calibrationIn, noticesOnModule } from "./module/thread-calls.js";
import { packetBytes } from "./nodes/wire.js";
import { Calibration } from "./prediction/calibration.js";
import { BUILT_IN_PROTOCOLS, type OpenedProtocol } from "./protocols/list.js";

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
function checkSizes(scenario: CacheScenario, protocol: ProtocolTraits): void {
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

const DEFAULT_ITEMS = 500;
const DEFAULT_TIMEOUT_SHARE = 0.8;
const DEFAULT_TRACERS = 10;
/** More tracers than this share of the items would crowd out the items that they stand for. */
const TRACER_SHARE = 0.04;
const NO_NEW_ITEM =
  "this protocol's items are the nodes, so there is no new item to insert. Use tracers, or restart a node.";

type CacheInput = ParsedScenario<typeof CACHE_KEYS>;

function modelSettings({ model: settings }: CacheInput, { model }: OpenedProtocol): ModelSettings {
  const pInx = settings.pInx ?? (model === null ? "measured" : "self-consistent");
  if (model === null && pInx !== "measured")
    throw new InputError(
      "model.pInx: this protocol's table is measured in a calibration trial, and P_inx with it. Use measured, or leave it out.",
    );

  const { kind, loss, runs } = settings;
  return { kind, pInx, loss, ...(runs === undefined ? {} : { runs }) };
}

function withDefaults(
  given: GivenScenario<CacheInput>,
  protocol: OpenedProtocol,
  opened: OpenedTopology,
): CacheScenario {
  const { parsed } = given;
  const { cacheSize, period = DEFAULT_PERIOD } = parsed;
  const { nodes } = opened.topology;
  if (protocol.protocol.items === "nodes" && parsed.items !== undefined)
    throw new InputError(`items: the items of ${parsed.protocol} are the nodes themselves. Remove it.`);
  const items = protocol.protocol.items === "news" ? (parsed.items ?? DEFAULT_ITEMS) : undefined;
  const room = items === undefined ? nodes - cacheSize - 1 : nodes * cacheSize - items;
  const fewTracers = Math.max(1, Math.floor(TRACER_SHARE * (items ?? nodes)));
  return resolvedScenario(cacheScenarioSchema, given, opened, {
    items,
    timeout: parsed.timeout ?? durationOf(DEFAULT_TIMEOUT_SHARE * msOf(period)),
    tracers: parsed.tracers ?? Math.max(0, Math.min(DEFAULT_TRACERS, fewTracers, room)),
    model: modelSettings(parsed, protocol),
    tolerance: recordOf(CHECK_NAMES, (name) => parsed.tolerance[name]),
  });
}

/** Settings that are allowed, but do less than a reader of the scenario would think. */
function noticesOn(scenario: CacheScenario): string[] {
  const { mode, period, timeout, tracers, items, nodes } = scenario;
  const hasTimes = period !== DEFAULT_PERIOD || msOf(timeout) !== DEFAULT_TIMEOUT_SHARE * msOf(period);
  return [
    mode === "simulated" &&
      hasTimes &&
      "period and timeout have no effect on the gossip in simulated mode, which has no clock. The period only scales the bytes a second.",
    tracers > Math.max(1, 2.5 * TRACER_SHARE * (items ?? nodes)) &&
      `tracers: ${tracers} is many beside ${items ?? nodes} items, so they compete for room. More trials give more curves without that.`,
  ].filter((notice) => notice !== false);
}

/** A user's table is tried before the run, so that a mistake in it does not come to light after hours. */
function checkModel(
  { model }: OpenedProtocol,
  { nodes, items = nodes, cacheSize, exchangeSize }: CacheScenario,
): void {
  try {
    model?.transitions({ cacheSize, exchangeSize, pInx: cacheSize / items });
  } catch (error) {
    throw error instanceof RunFailure ? new InputError(`protocol: ${error.message}`) : error;
  }
}

export function openCaches(given: GivenScenario<CacheInput>): CacheExperiment {
  const { module, parsed } = given;
  const rules = module === null ? BUILT_IN_PROTOCOLS[parsed.protocol] : openModule(module);
  const { protocol, model } = rules;
  const opened = topologyOf(given);
  const scenario = withDefaults(given, rules, opened);
  checkSizes(scenario, protocol);
  checkTolerances(scenario, checkSettingsOf(scenario, rules));
  checkModel(rules, scenario);
  checkStepwise(scenario, rules);
  const { nodes, items, tracers, cacheSize, exchangeSize } = scenario;
  const cacheShape = {
    cacheSize,
    itemIds: items === undefined ? nodes : items + tracers + LIMITS.insertedTracers,
    messageSize: exchangeSize + 1,
    stamped: protocol.stamps !== undefined,
  };
  const hasNoTime = scenario.model.kind === "stepwise" && model?.steps === undefined;
  const experiment: CacheExperiment = {
    ...experimentOf("caches", scenario, opened, {
      keepsToLinks: protocol.peers === "topology",
      insertObstacle: items === undefined ? NO_NEW_ITEM : null,
      delayObstacle: hasNoTime ? `${TABLE_HAS_NO_TIME} Otherwise use model.kind: paper.` : null,
      timeout: scenario.timeout,
      mostBytes: packetBytes(cacheShape, cacheShape.messageSize),
      notices: noticesOn(scenario),
    }),
    ...{ protocol, model, cacheShape },
    knowsMessageSizes: module === null || model?.steps !== undefined,
    packetBytes: (count) => packetBytes(cacheShape, count),
    startCalibration() {
      return module?.thread ? calibrationIn(module.thread, this) : new Calibration(this);
    },
  };
  if (!module?.thread) return experiment;
  return { ...experiment, notices: [...experiment.notices, ...noticesOnModule(module.thread, experiment)] };
}
