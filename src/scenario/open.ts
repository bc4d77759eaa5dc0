// The steps that every workload takes to make an experiment of a scenario.
import { isDeepStrictEqual } from "node:util";
import type * as z from "zod";
import { InputError } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import { recordOf } from "../base/records.js";
import { msOf } from "../base/units.js";
import { grouped, UNNAMED } from "../base/words.js";
import type { Traffic } from "../faults/fault.js";
import { NodeNames } from "../faults/node-set.js";
import { longestOf, NeighboursOnlyTable } from "../topology/link-table.js";
import { linkTableOf } from "../topology/routes.js";
import { ChangeRules } from "./change-rules.js";
import { faultNotices } from "./fault-notices.js";
import { idleRestart } from "./idle-changes.js";
import { nodePeriodsOf } from "./periods.js";
import { DEFAULT_PERIOD, type CommonScenario, type Experiment, type GivenScenario } from "./scenario.js";
import { openTopology, type OpenedTopology } from "./topology-setting.js";
import { mostTrials, NUMBERS_PER_ROUND } from "./trials.js";

/** Sizes are not always known before the run. These only serve to refuse a rate that no message could pass. */
const SMALL_PACKETS = { mostBytes: 64, meanBytes: 64 };

export function refuseIf(isWrong: boolean, message: string): void {
  if (isWrong) throw new InputError(message);
}

/** The keys that were set under `key`. */
export function keysGiven({ input }: GivenScenario, key: string): string[] {
  const value = input[key];
  return isMapping(value) ? Object.keys(value).filter((inner) => value[inner] !== undefined) : [];
}

export function topologyOf({ parsed, folder }: GivenScenario, takesAnySize = false): OpenedTopology {
  const { topology, nodes, seed, period = DEFAULT_PERIOD } = parsed;
  const mostDelayMs = LIMITS.delayPeriods * msOf(period);
  return openTopology(topology, { nodes, seed, folder, mostDelayMs, takesAnySize });
}

/** Fills in the common defaults, and then the workload's `own`. The keys and their order are those of `schema`. */
export function resolvedScenario<Schema extends z.ZodObject>(
  schema: Schema,
  { parsed, module }: GivenScenario,
  { topology, setting }: OpenedTopology,
  own: Partial<z.output<Schema>>,
): z.output<Schema> {
  const { name = UNNAMED, period = DEFAULT_PERIOD, tracers = 0, mode } = parsed;
  const { workers = mode === "live" ? 1 : "auto" } = parsed;
  const timeline = parsed.timeline.toSorted((a, b) => a.round - b.round);
  const protocol = module?.path ?? parsed.protocol;
  const defaults = { name, protocol, period, tracers, workers, timeline, tolerance: {} };
  const network = { nodes: topology.nodes, topology: setting };
  const all: Record<string, unknown> = { ...parsed, ...defaults, ...network, ...own };
  const keys = Object.keys(schema.shape).filter((key) => all[key] !== undefined);
  return recordOf(keys, (key) => all[key]) as z.output<Schema>;
}

/** Refuses sizes and times that no workload can have together. */
export function checkCommonSizes(scenario: CommonScenario): void {
  const { mode, period, rounds, tracers, workers, nodes } = scenario;
  refuseIf(
    scenario.trials === "auto" && mode === "live",
    "trials: auto may play hundreds of trials, which is too slow by the wall clock. Give a number, or where the protocol has it, use --mode simulated.",
  );
  const trials = mostTrials(scenario);
  refuseIf(msOf(period) < 1, `period: ${period} is too short. Use at least 1ms.`);
  refuseIf(
    msOf(period) > LIMITS.periodMs,
    `period: ${period} is too long. Use at most ${LIMITS.periodMs}ms.`,
  );
  refuseIf(
    rounds !== "unlimited" && trials * rounds * (tracers + NUMBERS_PER_ROUND) > LIMITS.recordedNumbers,
    `trials: trials × rounds × (tracers + ${NUMBERS_PER_ROUND}) is over the limit of ${grouped(LIMITS.recordedNumbers)}. Lower one of them.`,
  );
  refuseIf(
    scenario.pcap === true && mode === "simulated",
    "pcap: simulated mode sends no datagrams. Use mode: stepped or live.",
  );
  if (rounds === "unlimited") {
    refuseIf(mode !== "live", `rounds: a ${mode} run must end. Give a number, or use mode: live.`);
    refuseIf(trials > 1, "trials: with rounds: unlimited the first trial never ends. Use trials: 1.");
  }
  refuseIf(
    mode === "live" && workers !== "auto" && workers > nodes,
    `workers: ${workers} workers cannot share ${nodes} nodes. Use at most ${nodes}.`,
  );
}

interface WorkloadTraits
  extends
    Pick<Experiment, "keepsToLinks" | "insertObstacle">,
    Partial<Pick<Experiment, "delayObstacle" | "replyObstacle" | "timeout" | "notices">> {
  /** True if it is sure to contact nodes that are not neighbours. With `keepsToLinks` false too, only the run can tell. */
  readonly leavesLinks?: boolean;
  /** The sizes of its datagrams on a link, if they are known. */
  readonly sizes?: Omit<Traffic, "periodMs">;
}

/** Builds the network of a resolved scenario, and checks its faults and its timeline. */
export function experimentOf<Name extends string, Resolved extends CommonScenario>(
  workload: Name,
  scenario: Resolved,
  { topology, reading, links, notices }: OpenedTopology,
  {
    sizes = SMALL_PACKETS,
    delayObstacle = null,
    replyObstacle = null,
    timeout = null,
    leavesLinks = false,
    ...traits
  }: WorkloadTraits,
): Omit<Experiment, "workload" | "scenario"> & { readonly workload: Name; readonly scenario: Resolved } {
  const { seed, nodes, rounds, period, timeline } = scenario;
  const { routing = "direct" } = typeof scenario.topology === "string" ? {} : scenario.topology;
  const names = new NodeNames(topology, seed);
  const contacts = traits.keepsToLinks ? "neighbours" : leavesLinks ? "anyone" : "unknown";
  const linkTable = links && linkTableOf(topology, links, routing, contacts);
  const parts = {
    ...{ workload, scenario, topology, reading, delayObstacle, replyObstacle, timeout, ...traits },
    linkTable,
    keepsToLinks: traits.keepsToLinks || linkTable instanceof NeighboursOnlyTable,
    mapDelayMs:
      links !== null && contacts === "unknown" ? longestOf(links) : (linkTable?.longestDelayMs ?? 0),
    names,
    periods: nodePeriodsOf(scenario, names, topology),
    order: new RandomStream(streamKey(seed, WHOLE_RUN, "order")).permutation(nodes),
    rounds: rounds === "unlimited" ? Infinity : rounds,
    trials: mostTrials(scenario),
    traffic: { periodMs: msOf(period), ...sizes },
  };
  const plannedFaults = new ChangeRules(parts).checkPlan();
  const unreached = timeline
    .slice(plannedFaults.length - 1)
    .map(({ round }) => round)
    .join(", ");
  const ofTimeline =
    unreached &&
    `timeline: the run ends after ${rounds} rounds, so the change at round ${unreached} never applies.`;
  const all = [
    ...notices,
    ofTimeline,
    idleRestart(parts) ?? "",
    ...(traits.notices ?? []),
    ...faultNotices(parts, plannedFaults),
  ];
  return { ...parts, plannedFaults, notices: all.filter(Boolean) };
}

/** A module's `params` reach other workers and the run folder as JSON, so they must survive that. */
export function plainParams(params: Record<string, unknown>): Record<string, unknown> {
  try {
    const copy = JSON.parse(JSON.stringify(params)) as Record<string, unknown>;
    if (isDeepStrictEqual(copy, { ...params })) return copy;
  } catch {
    // A cycle or a BigInt gets the error below.
  }
  throw new InputError(
    "params: not all of it is JSON. Use finite numbers, text, true, false, null, lists and mappings.",
  );
}
