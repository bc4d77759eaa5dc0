import { InputError, RunFailure } from "../../base/errors.js";
import { parseWith } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { keysOf } from "../../base/records.js";
import { durationOf, msOf } from "../../base/units.js";
import type { CalibrationTrial } from "../../model/experiment.js";
import { checkStepwise } from "../../model/stepwise/scope.js";
import { ChangeRules } from "../../scenario/change-rules.js";
import { DEFAULT_PERIOD, networkOf, timelineNotices, topologyOf } from "../../scenario/experiment.js";
import { faultNotices } from "../../scenario/fault-notices.js";
import {
  scenarioSchema,
  type CacheScenario,
  type ModelSettings,
  type ParsedScenario,
} from "../../scenario/schema.js";
import type { OpenedTopology } from "../../scenario/topology-setting.js";
import { checkSettingsOf, checkTolerances } from "../../verdict/checker.js";
import { THEORY_CHECKS } from "../messages/theory/list.js";
import type { CacheExperiment } from "./experiment.js";
import { openProtocol, type importModule, type OpenedProtocol } from "./module/module.js";
import { packetBytes } from "./nodes/wire.js";
import { Calibration } from "./prediction/calibration.js";
import { BUILT_IN_PROTOCOLS } from "./protocols/list.js";
import { checkSizes } from "./size-rules.js";

const DEFAULT_ITEMS = 500;
const DEFAULT_TIMEOUT_SHARE = 0.8;
const DEFAULT_TRACERS = 10;
/** More tracers than this share of the items would crowd out the items that they stand for. */
const TRACER_SHARE = 0.04;

function modelSettings({ model: settings }: ParsedScenario, { model }: OpenedProtocol): ModelSettings {
  const pInx = settings.pInx ?? (model === null ? "measured" : "self-consistent");
  if (model === null && pInx !== "measured") {
    throw new InputError(
      "model.pInx: this protocol's table is measured in a calibration trial, and P_inx with it. Use measured, or leave it out.",
    );
  }
  const { kind, loss, runs } = settings;
  return { kind, pInx, loss, ...(runs === undefined ? {} : { runs }) };
}

function withDefaults(
  parsed: ParsedScenario,
  protocol: OpenedProtocol,
  opened: OpenedTopology,
): CacheScenario {
  const { name = "scenario", description, mode, cacheSize, period = DEFAULT_PERIOD } = parsed;
  const { nodes } = opened.topology;
  if (protocol.protocol.items === "nodes" && parsed.items !== undefined) {
    throw new InputError(`items: the items of ${parsed.protocol} are the nodes themselves. Remove it.`);
  }
  const items = protocol.protocol.items === "news" ? (parsed.items ?? DEFAULT_ITEMS) : undefined;
  const room = items === undefined ? nodes - cacheSize - 1 : nodes * cacheSize - items;
  const fewTracers = Math.max(1, Math.floor(TRACER_SHARE * (items ?? nodes)));
  return {
    name,
    ...(description === undefined ? {} : { description }),
    protocol: protocol.setting,
    mode,
    nodes,
    ...(items === undefined ? {} : { items }),
    cacheSize,
    exchangeSize: parsed.exchangeSize,
    topology: opened.setting,
    period,
    timeout: parsed.timeout ?? durationOf(DEFAULT_TIMEOUT_SHARE * msOf(period)),
    overlap: parsed.overlap,
    rounds: parsed.rounds,
    warmupRounds: parsed.warmupRounds,
    tracers: parsed.tracers ?? Math.max(0, Math.min(DEFAULT_TRACERS, fewTracers, room)),
    trials: parsed.trials,
    seed: parsed.seed,
    workers: parsed.workers ?? (mode === "live" ? 1 : "auto"),
    trace: parsed.trace,
    faults: parsed.faults,
    timeline: parsed.timeline.toSorted((a, b) => a.round - b.round),
    model: modelSettings(parsed, protocol),
    confidence: parsed.confidence,
    tolerance: parsed.tolerance,
  };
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

function refuseMessageKeys({ params, tolerance, protocol }: ParsedScenario): void {
  if (params !== undefined)
    throw new InputError(`params: ${protocol} is cache gossip, which takes none. Remove it.`);
  const foreign = keysOf(THEORY_CHECKS).find((name) => tolerance[name] !== undefined);
  if (foreign !== undefined)
    throw new InputError(`tolerance.${foreign}: this protocol does not have that check. Remove it.`);
}

/** `folder` is what the paths in `input` are relative to. By default, a user's module is loaded into this thread. */
export async function openExperiment(
  input: unknown,
  folder: string,
  load?: typeof importModule,
): Promise<CacheExperiment> {
  const parsed = parseWith(scenarioSchema, input);
  const protocol = await openProtocol(parsed.protocol, folder, load);
  refuseMessageKeys(parsed);
  const opened = topologyOf(parsed, folder);
  const scenario = withDefaults(parsed, protocol, opened);
  checkSizes(scenario, protocol.protocol);
  checkTolerances(scenario, checkSettingsOf(scenario, protocol));
  checkModel(protocol, scenario);
  checkStepwise(scenario, protocol);
  const { nodes, items, tracers, cacheSize, exchangeSize } = scenario;
  const cacheShape = {
    cacheSize,
    itemIds: items === undefined ? nodes : items + tracers + LIMITS.insertedTracers,
    messageSize: exchangeSize + 1,
    stamped: protocol.protocol.stamps !== undefined,
  };
  const parts = {
    ...networkOf(scenario, opened, protocol.protocol.peers === "topology"),
    workload: "caches" as const,
    scenario,
    protocol: protocol.protocol,
    model: protocol.model,
    knowsMessageSizes: BUILT_IN_PROTOCOLS.has(scenario.protocol) || protocol.model?.steps !== undefined,
    packetBytes: (items: number) => packetBytes(cacheShape, items),
    startCalibration(this: CacheExperiment): CalibrationTrial {
      return new Calibration(this);
    },
    cacheShape,
    traffic: { periodMs: msOf(scenario.period), mostBytes: packetBytes(cacheShape, cacheShape.messageSize) },
  };
  const plannedFaults = new ChangeRules(parts).checkPlan();
  const notices = [
    ...opened.notices,
    ...timelineNotices(scenario, plannedFaults),
    ...noticesOn(scenario),
    ...faultNotices(parts, plannedFaults),
  ];
  return { ...parts, plannedFaults, notices };
}
