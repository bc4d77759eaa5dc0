import type { Faults } from "../faults/change-schema.js";
import type { FaultyNetwork } from "../faults/injector.js";
import { NodeNames } from "../faults/node-set.js";
import { InputError, RunFailure } from "../input/errors.js";
import { parseWith } from "../input/fields.js";
import { LIMITS } from "../input/limits.js";
import { durationOf, msOf } from "../input/units.js";
import type { PairModel } from "../model/pair-model.js";
import type { CacheShape } from "../protocols/cache-store.js";
import { packetBytes } from "../protocols/message-size.js";
import type { Protocol } from "../protocols/protocol.js";
import { streamKey, WHOLE_RUN } from "../random/key.js";
import { RandomStream } from "../random/stream.js";
import type { FileReading } from "../topology/files/reading.js";
import { LinkTable } from "../topology/link-table.js";
import { withRoutes } from "../topology/routes.js";
import type { Topology } from "../topology/topology.js";
import { ChangeRules } from "./change-rules.js";
import { checkSettingsOf, checkTolerances } from "./check-settings.js";
import { faultNotices } from "./fault-notices.js";
import { openProtocol, type importModule, type OpenedProtocol } from "./protocol-module.js";
import { scenarioSchema, type ModelSettings, type ParsedScenario, type Scenario } from "./schema.js";
import { checkSizes } from "./size-rules.js";
import { checkStepwise } from "./stepwise-rules.js";
import { openTopology, type OpenedTopology } from "./topology-setting.js";

const DEFAULT_ITEMS = 500;
const DEFAULT_PERIOD = "100ms";
const DEFAULT_TIMEOUT_SHARE = 0.8;
const DEFAULT_TRACERS = 10;
/** More tracers than this share of the items would crowd out the items that they stand for. */
const TRACER_SHARE = 0.04;

/** A checked scenario with its topology built and its protocol loaded. */
export interface Experiment extends FaultyNetwork {
  readonly scenario: Scenario;
  readonly topology: Topology;
  /** Null for a generated topology. */
  readonly reading: FileReading | null;
  readonly protocol: Protocol;
  readonly model: PairModel | null;
  readonly cacheShape: CacheShape;
  /** The nodes in the order of their turns, which they keep in every round and trial. */
  readonly order: Int32Array;
  /** Infinity for `unlimited`. */
  readonly rounds: number;
  /** The faults at round 0, and after each entry of the timeline that the run reaches. */
  readonly plannedFaults: readonly Faults[];
  readonly notices: readonly string[];
}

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

function withDefaults(parsed: ParsedScenario, protocol: OpenedProtocol, opened: OpenedTopology): Scenario {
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
function noticesOn(scenario: Scenario, plannedFaults: readonly Faults[]): string[] {
  const { mode, period, timeout, rounds, timeline, tracers, items, nodes } = scenario;
  const unreached = timeline.slice(plannedFaults.length - 1).map(({ round }) => round);
  const hasTimes = period !== DEFAULT_PERIOD || msOf(timeout) !== DEFAULT_TIMEOUT_SHARE * msOf(period);
  return [
    unreached.length > 0 &&
      `timeline: the run ends after ${rounds} rounds, so the change at round ${unreached.join(", ")} never applies.`,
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
  { nodes, items = nodes, cacheSize, exchangeSize }: Scenario,
): void {
  try {
    model?.transitions({ cacheSize, exchangeSize, pInx: cacheSize / items });
  } catch (error) {
    throw error instanceof RunFailure ? new InputError(`protocol: ${error.message}`) : error;
  }
}

/** `folder` is what the paths in `input` are relative to. By default, a user's module is loaded into this thread. */
export async function openExperiment(
  input: unknown,
  folder: string,
  load?: typeof importModule,
): Promise<Experiment> {
  const parsed = parseWith(scenarioSchema, input);
  const protocol = await openProtocol(parsed.protocol, folder, load);
  const opened = openTopology(parsed.topology, {
    nodes: parsed.nodes,
    seed: parsed.seed,
    folder,
    mostDelayMs: LIMITS.delayPeriods * msOf(parsed.period ?? DEFAULT_PERIOD),
  });
  const scenario = withDefaults(parsed, protocol, opened);
  checkSizes(scenario, protocol.protocol);
  checkTolerances(scenario, checkSettingsOf(scenario, protocol));
  checkModel(protocol, scenario);
  checkStepwise(scenario, protocol);
  const { nodes, items, tracers, seed, rounds, cacheSize, exchangeSize } = scenario;
  const names = new NodeNames(opened.topology, seed);
  const cacheShape = {
    cacheSize,
    itemIds: items === undefined ? nodes : items + tracers + LIMITS.insertedTracers,
    messageSize: exchangeSize + 1,
    stamped: protocol.protocol.stamps !== undefined,
  };
  const traffic = {
    periodMs: msOf(scenario.period),
    mostBytes: packetBytes(cacheShape, cacheShape.messageSize),
  };
  const linkTable =
    opened.links &&
    new LinkTable(
      opened.topology,
      protocol.protocol.peers === "cache" ? withRoutes(opened.links) : opened.links,
    );
  const plannedFaults = new ChangeRules({
    scenario,
    names,
    traffic,
    linkTable,
    model: protocol.model,
  }).checkPlan();
  return {
    scenario,
    topology: opened.topology,
    reading: opened.reading,
    linkTable,
    names,
    protocol: protocol.protocol,
    model: protocol.model,
    cacheShape,
    traffic,
    order: new RandomStream(streamKey(seed, WHOLE_RUN, "order")).permutation(nodes),
    rounds: rounds === "unlimited" ? Infinity : rounds,
    plannedFaults,
    notices: [
      ...opened.notices,
      ...noticesOn(scenario, plannedFaults),
      ...faultNotices(
        { scenario, topology: opened.topology, linkTable, names, protocol: protocol.protocol },
        plannedFaults,
      ),
    ],
  };
}
