import { InputError, quoted, RunFailure, suggest } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { keysOf, recordOf } from "../../base/records.js";
import { durationOf, msOf } from "../../base/units.js";
import { grouped } from "../../base/words.js";
import { streamItemIds } from "../../collector/stream.js";
import type { StreamSettings } from "../../collector/tracers.js";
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
import { forbiddenCells } from "../../verdict/checks/conservation.js";
import { CACHE_TOLERANCES, cacheScenarioSchema } from "./experiment.js";
import type { CACHE_KEYS, CacheExperiment, CacheScenario } from "./experiment.js";
import { openModule } from "./module/module.js";
import { calibrationIn, noticesOnModule } from "./module/thread-calls.js";
import { packetBytes } from "./nodes/wire.js";
import { Calibration } from "./prediction/calibration.js";
import { BUILT_IN_PROTOCOLS, heldTo, nearestFormula, type OpenedProtocol } from "./protocols/list.js";
import { resolveStream } from "./stream-setting.js";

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

function modelSettings(
  { model: settings, protocol }: CacheInput,
  { model, named }: OpenedProtocol,
): ModelSettings {
  const pInx = settings.pInx ?? (model === null ? "measured" : "self-consistent");
  if (model === null && pInx !== "measured")
    throw new InputError(
      "model.pInx: this protocol's table is measured in a calibration trial, and P_inx with it. Use measured, or leave it out.",
    );

  const { kind, loss, runs } = settings;
  const against = settings.protocol === undefined ? {} : { protocol: named ?? protocol };
  return { kind, ...against, pInx, loss, ...(runs === undefined ? {} : { runs }) };
}

function withDefaults(
  given: GivenScenario<CacheInput>,
  protocol: OpenedProtocol,
  opened: OpenedTopology,
  tracerStream?: StreamSettings,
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
    tracerStream,
    model: modelSettings(parsed, protocol),
    tolerance: recordOf(keysOf(CACHE_TOLERANCES), (name) => parsed.tolerance[name]),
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

function rulesOf({ module, parsed }: GivenScenario<CacheInput>): OpenedProtocol {
  const own = module === null ? BUILT_IN_PROTOCOLS[parsed.protocol] : openModule(module);
  const against = parsed.model.protocol;
  if (against === undefined) return own;
  refuseIf(
    own.protocol.stamps === "round",
    `model.protocol: ${parsed.protocol} has timestamps, which no other model has. Remove it.`,
  );
  const held = heldTo(
    own.protocol,
    against,
    (names) =>
      `model.protocol: ${quoted(against)} is no formula for a protocol whose items are ${own.protocol.items}. ${suggest(against, names)}`,
  );
  return held.named === parsed.protocol ? own : held;
}

/** A table that was copied from print has three or four digits. */
const SAME_TABLE = 0.002;

function referenceOf(
  { protocol, model, named }: OpenedProtocol,
  scenario: CacheScenario,
): CacheExperiment["reference"] {
  if (model === null) return null;
  if (named !== undefined) return { name: named, steps: model.steps };
  const { nodes, items = nodes, cacheSize, exchangeSize } = scenario;
  const parameters = { cacheSize, exchangeSize, pInx: cacheSize / items };
  const nearest = nearestFormula(protocol, model.transitions(parameters).complete, parameters);
  return nearest.gap > SAME_TABLE ? null : { name: nearest.name, steps: nearest.model.steps };
}

export function openCaches(given: GivenScenario<CacheInput>): CacheExperiment {
  const { module, parsed } = given;
  const rules = rulesOf(given);
  const { protocol, model } = rules;
  const opened = topologyOf(given);
  const streamless = withDefaults(given, rules, opened);
  checkSizes(streamless, protocol);
  checkModel(rules, streamless);
  const { tracerStream, notices } = resolveStream(parsed.tracerStream, streamless, model);
  const scenario = withDefaults(given, rules, opened, tracerStream);
  checkTolerances(scenario, checkSettingsOf(scenario, rules));
  checkStepwise(scenario, rules);
  const { nodes, items, tracers, cacheSize, exchangeSize } = scenario;
  const tracerIds = tracers + LIMITS.insertedTracers + (tracerStream ? streamItemIds(tracerStream) : 0);
  const cacheShape = {
    cacheSize,
    itemIds: items === undefined ? nodes : items + tracerIds,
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
      notices: [...noticesOn(scenario), ...notices],
    }),
    ...{ protocol, model, cacheShape },
    isUnderTest: module !== null || rules.named !== undefined,
    reference: referenceOf(rules, scenario),
    forbiddenCells: forbiddenCells(model, scenario),
    knowsMessageSizes: module === null || model?.steps !== undefined,
    packetBytes: (count) => packetBytes(cacheShape, count),
    startCalibration() {
      return module?.thread ? calibrationIn(module.thread, this) : new Calibration(this);
    },
  };
  if (!module?.thread) return experiment;
  return { ...experiment, notices: [...experiment.notices, ...noticesOnModule(module.thread, experiment)] };
}
