import { InputError, quoted, RunFailure, suggest } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { keysOf } from "../../base/records.js";
import { durationOf, msOf } from "../../base/units.js";
import { grouped } from "../../base/words.js";
import { itemIdsOf } from "../../collector/stream.js";
import type { StreamSettings } from "../../collector/tracers.js";
import type { ModelSettings, ProtocolTraits, SizedScenario } from "../../model/experiment.js";
import {
  checkItemSizes,
  checkModelRuns,
  crowdingNotice,
  DEFAULT_ITEMS,
  defaultTracers,
} from "../../model/item-settings.js";
import { modelKindOf, tolerancesOf } from "../../model/kind.js";
import { checkStepwise, TABLE_HAS_NO_TIME } from "../../model/stepwise/scope.js";
import { resolveStream } from "../../model/stream-setting.js";
import { experimentOf, plainParams, refuseIf, resolvedScenario, topologyOf } from "../../scenario/open.js";
import {
  DEFAULT_PERIOD,
  DEFAULT_TIMEOUT_SHARE,
  type GivenScenario,
  type ParsedScenario,
} from "../../scenario/scenario.js";
import type { OpenedTopology } from "../../scenario/topology-setting.js";
import { checkSettingsOf, checkTolerances } from "../../verdict/check-settings.js";
import { forbiddenCells } from "../../verdict/checks/conservation.js";
import { ITEM_TOLERANCES } from "../../verdict/checks/list.js";
import type { CacheShape } from "./cache/cache.js";
import { cacheScenarioSchema } from "./experiment.js";
import type { CACHE_KEYS, CacheExperiment, CacheScenario } from "./experiment.js";
import { openModule } from "./module/module.js";
import { calibrationIn, noticesOnModule } from "./module/thread-calls.js";
import { packetBytes } from "./nodes/wire.js";
import { Calibration } from "./prediction/calibration.js";
import { BUILT_IN_PROTOCOLS, heldTo, nearestFormula, type OpenedProtocol } from "./protocols/list.js";

/** The header and checksum of a datagram. */
const FRAME_BYTES = 24;
/** An item's id and its stamp, at their widest. */
const WIDEST_ITEM_BYTES = 8;

function checkTimeout({ period, timeout }: CacheScenario): void {
  refuseIf(msOf(timeout) === 0, "timeout: no reply can come in 0ms. Use more, or leave it out.");
  refuseIf(
    msOf(timeout) >= msOf(period),
    `timeout: ${timeout} is not below the period (${period}), so a node would still be waiting at its next turn. Lower it, or raise period.`,
  );
}

function checkDatagrams({ exchangeSize, mode }: CacheScenario): void {
  const mostItems = Math.floor((LIMITS.datagramBytes - FRAME_BYTES) / WIDEST_ITEM_BYTES) - 1;
  refuseIf(
    mode !== "simulated" && exchangeSize > mostItems,
    `exchangeSize: ${grouped(exchangeSize)} items may not fit in a UDP datagram. Use at most ${grouped(mostItems)}, or mode: simulated.`,
  );
}

/** Refuses sizes and times that are fine one by one, but not together. */
function checkSizes(scenario: CacheScenario, protocol: ProtocolTraits): void {
  checkItemSizes(scenario);
  checkTimeout(scenario);
  checkDatagrams(scenario);
  checkModelRuns(scenario, protocol);
}

const NO_NEW_ITEM =
  "this protocol's items are the nodes, so there is no new item to insert. Use tracers, or restart a node.";

type CacheInput = ParsedScenario<typeof CACHE_KEYS>;

function modelSettings(given: GivenScenario<CacheInput>, { model, named }: OpenedProtocol): ModelSettings {
  const { model: settings, protocol } = given.parsed;
  const isModule = given.module !== null;
  const kind = modelKindOf(given, settings, isModule, isModule ? named : protocol);
  const isCalibrated = model === null && kind !== "reference";
  const pInx = settings.pInx ?? (isCalibrated ? "measured" : "self-consistent");
  if (isCalibrated && pInx !== "measured")
    throw new InputError(
      "model.pInx: this protocol's table is measured in a calibration trial, and P_inx with it. Use measured, or leave it out.",
    );

  const { loss, runs } = settings;
  const isNamed = settings.protocol !== undefined || (isModule && kind === "reference");
  const against = isNamed ? { protocol: named ?? protocol } : {};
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
  const model = modelSettings(given, protocol);
  return resolvedScenario(cacheScenarioSchema, given, opened, {
    items,
    params: parsed.params && plainParams(parsed.params),
    timeout: parsed.timeout ?? durationOf(DEFAULT_TIMEOUT_SHARE * msOf(period)),
    tracers: parsed.tracers ?? defaultTracers(nodes, items, cacheSize),
    tracerStream,
    model,
    tolerance: tolerancesOf(given, model.kind, keysOf(ITEM_TOLERANCES)),
  });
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

export const cacheShapeOf = (scenario: SizedScenario, { stamps }: ProtocolTraits): CacheShape => ({
  cacheSize: scenario.cacheSize,
  itemIds: itemIdsOf(scenario),
  messageSize: scenario.exchangeSize + 1,
  stamped: stamps !== undefined,
});

export function openCaches(given: GivenScenario<CacheInput>): CacheExperiment {
  const { module, parsed } = given;
  refuseIf(
    module === null && parsed.params !== undefined,
    `params: ${parsed.protocol} takes none. Remove it, and set items, cacheSize or exchangeSize.`,
  );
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
  const { items, exchangeSize } = scenario;
  const cacheShape = cacheShapeOf(scenario, protocol);
  const hasNoTime = scenario.model.kind === "stepwise" && model?.steps === undefined;
  const experiment: CacheExperiment = {
    ...experimentOf("caches", scenario, opened, {
      keepsToLinks: protocol.peers === "topology",
      leavesLinks: protocol.peers !== "topology",
      insertObstacle: items === undefined ? NO_NEW_ITEM : null,
      delayObstacle: hasNoTime ? `${TABLE_HAS_NO_TIME} Otherwise use model.kind: paper.` : null,
      timeout: scenario.timeout,
      sizes: {
        mostBytes: packetBytes(cacheShape, cacheShape.messageSize),
        meanBytes: packetBytes(
          cacheShape,
          protocol.onlySender === undefined ? exchangeSize : exchangeSize / 2,
        ),
      },
      notices: [crowdingNotice(scenario), ...notices].filter((notice) => notice !== false),
    }),
    ...{ protocol, model, cacheShape },
    isUnderTest: module !== null || rules.named !== undefined,
    isHeldToReference: scenario.model.kind === "reference",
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
