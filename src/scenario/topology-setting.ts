import { z } from "zod";
import { InputError } from "../input/errors.js";
import { LIMITS } from "../input/limits.js";
import { streamKey, WHOLE_RUN } from "../random/key.js";
import { RandomStream } from "../random/stream.js";
import { grid } from "../topology/lattice.js";
import { randomGraph } from "../topology/random-graph.js";
import { Topology } from "../topology/topology.js";
import { choice, mapping, shortOrLong, wholeNumber } from "./fields.js";

const DEFAULT_NODES = 400;
const kind = choice(["clique", "grid", "random"]);

export const topologySetting = shortOrLong(
  kind,
  mapping({
    kind,
    outDegree: wholeNumber(1, LIMITS.nodes).optional(),
    columns: wholeNumber(1, LIMITS.nodes).optional(),
  }),
);

export type TopologySetting = z.output<typeof topologySetting>;

export interface OpenedTopology {
  readonly topology: Topology;
  /** The setting with its defaults filled in and its path made absolute, so that it can be opened again. */
  readonly setting: TopologySetting;
  readonly notices: readonly string[];
}

export interface TopologyContext {
  /** As the scenario gives it, if it does. */
  readonly nodes: number | undefined;
  readonly seed: number;
  /** What a file's path is relative to. */
  readonly folder: string;
}

export function openTopology(setting: TopologySetting, context: TopologyContext): OpenedTopology {
  const { nodes = DEFAULT_NODES, seed } = context;
  const { kind, outDegree, columns } = typeof setting === "string" ? { kind: setting } : setting;
  if (outDegree !== undefined && kind !== "random") {
    throw new InputError(`topology.outDegree: a ${kind} has none. Remove it, or use kind: random.`);
  }
  if (columns !== undefined && kind !== "grid") {
    throw new InputError(`topology.columns: a ${kind} has none. Remove it, or use kind: grid.`);
  }
  if (kind === "clique") return { topology: new Topology(nodes, null), setting, notices: [] };
  if (kind === "grid") return { topology: grid(nodes, columns), setting, notices: [] };
  const random = new RandomStream(streamKey(seed, WHOLE_RUN, "topology"));
  const resolved = { kind, outDegree: outDegree ?? 4 };
  return { topology: randomGraph(nodes, resolved.outDegree, random), setting: resolved, notices: [] };
}
