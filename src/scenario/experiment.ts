import { LIMITS } from "../base/limits.js";
import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import { msOf } from "../base/units.js";
import type { Faults } from "../faults/change-schema.js";
import type { FaultyNetwork } from "../faults/injector.js";
import { NodeNames } from "../faults/node-set.js";
import type { FileReading } from "../topology/files/reading.js";
import { LinkTable } from "../topology/link-table.js";
import { withRoutes } from "../topology/routes.js";
import type { Topology } from "../topology/topology.js";
import type { CacheScenario, ParsedScenario } from "./schema.js";
import { openTopology, type OpenedTopology } from "./topology-setting.js";

export const DEFAULT_PERIOD = "100ms";

/** The keys that only cache gossip has, or has in its own way. */
export const CACHE_KEYS = {
  items: true,
  cacheSize: true,
  exchangeSize: true,
  timeout: true,
  overlap: true,
  trace: true,
  model: true,
  tolerance: true,
} as const;

export type CommonScenario = Omit<CacheScenario, keyof typeof CACHE_KEYS>;

/** The nodes, links, rounds and faults that any workload runs on. */
export interface Experiment extends FaultyNetwork {
  readonly scenario: CommonScenario;
  readonly topology: Topology;
  /** Null for a generated topology. */
  readonly reading: FileReading | null;
  /** Whether nodes send to their neighbours only. */
  readonly keepsToLinks: boolean;
  /** The nodes in the order of their turns, which they keep in every round and trial. */
  readonly order: Int32Array;
  /** Infinity for `unlimited`. */
  readonly rounds: number;
  /** The faults at round 0, and after each entry of the timeline that the run reaches. */
  readonly plannedFaults: readonly Faults[];
  readonly notices: readonly string[];
  /** The words that would run it again, if the command line began it. */
  readonly command?: readonly string[];
}

export function topologyOf(
  { topology, nodes, seed, period = DEFAULT_PERIOD }: ParsedScenario,
  folder: string,
): OpenedTopology {
  return openTopology(topology, { nodes, seed, folder, mostDelayMs: LIMITS.delayPeriods * msOf(period) });
}

/** The parts of a testbed that follow from its topology and scenario. */
export function networkOf(
  { seed, nodes, rounds }: CommonScenario,
  { topology, reading, links }: OpenedTopology,
  keepsToLinks: boolean,
): Pick<Experiment, "topology" | "reading" | "keepsToLinks" | "linkTable" | "names" | "order" | "rounds"> {
  return {
    topology,
    reading,
    keepsToLinks,
    linkTable: links && new LinkTable(topology, keepsToLinks ? links : withRoutes(links)),
    names: new NodeNames(topology, seed),
    order: new RandomStream(streamKey(seed, WHOLE_RUN, "order")).permutation(nodes),
    rounds: rounds === "unlimited" ? Infinity : rounds,
  };
}

export function timelineNotices(
  { timeline, rounds }: CommonScenario,
  plannedFaults: readonly Faults[],
): string[] {
  const unreached = timeline.slice(plannedFaults.length - 1).map(({ round }) => round);
  return unreached.length === 0
    ? []
    : [
        `timeline: the run ends after ${rounds} rounds, so the change at round ${unreached.join(", ")} never applies.`,
      ];
}
