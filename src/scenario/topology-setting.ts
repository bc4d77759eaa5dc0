import { z } from "zod";
import { InputError } from "../input/errors.js";
import { LIMITS } from "../input/limits.js";
import { parseNumber } from "../input/units.js";
import { streamKey, WHOLE_RUN } from "../random/key.js";
import { RandomStream } from "../random/stream.js";
import { grid, ring, torus } from "../topology/lattice.js";
import { randomGraph } from "../topology/random-graph.js";
import { reachNotices } from "../topology/reach.js";
import { scaleFree } from "../topology/scale-free.js";
import { smallWorld } from "../topology/small-world.js";
import { Topology } from "../topology/topology.js";
import { choice, field, mapping, probability, shortOrLong, wholeNumber } from "./fields.js";

const DEFAULT_NODES = 400;
const KINDS = ["clique", "ring", "grid", "torus", "random", "small-world", "scale-free"] as const;
type Kind = (typeof KINDS)[number];

const range = field(
  (value) => {
    const distance = parseNumber(value);
    if (distance < 1) throw new InputError(`${distance} reaches no other node. Use at least 1.`);
    return distance;
  },
  { type: "number", minimum: 1 },
);

const longForm = mapping({
  kind: choice(KINDS),
  columns: wholeNumber(1, LIMITS.nodes).optional(),
  range: range.optional(),
  outDegree: wholeNumber(1, LIMITS.nodes).optional(),
  degree: wholeNumber(2, LIMITS.nodes).optional(),
  rewire: probability.optional(),
  attach: wholeNumber(1, LIMITS.nodes).optional(),
});
type LongForm = z.output<typeof longForm>;

const KEYS_OF_KIND: Record<Kind, readonly string[]> = {
  clique: [],
  ring: ["range"],
  grid: ["columns", "range"],
  torus: ["columns", "range"],
  random: ["outDegree"],
  "small-world": ["degree", "rewire"],
  "scale-free": ["attach"],
};

export const topologySetting = shortOrLong(choice(KINDS), longForm);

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
  const given: LongForm = typeof setting === "string" ? { kind: setting } : setting;
  refuseForeignKeys(given, given.kind);
  const { topology, defaults } = generate(given, given.kind, context);
  return {
    topology,
    setting: defaults === undefined ? setting : { ...given, ...defaults },
    notices: reachNotices(topology),
  };
}

function refuseForeignKeys(given: LongForm, kind: Kind): void {
  const own = KEYS_OF_KIND[kind];
  for (const [key, value] of Object.entries(given)) {
    if (key === "kind" || value === undefined || own.includes(key)) continue;
    const owners = KINDS.filter((other) => KEYS_OF_KIND[other].includes(key)).join(" or ");
    const takes = own.length === 0 ? "" : ` (it takes ${own.join(", ")})`;
    throw new InputError(
      `topology.${key}: a ${kind} topology has none${takes}. Remove it, or use kind: ${owners}.`,
    );
  }
}

function generate(
  given: LongForm,
  kind: Kind,
  { nodes = DEFAULT_NODES, seed }: TopologyContext,
): { topology: Topology; defaults?: Partial<LongForm> } {
  const { columns, range, outDegree = 4, degree = 4, rewire = 0.1, attach = 2 } = given;
  const random = new RandomStream(streamKey(seed, WHOLE_RUN, "topology"));
  switch (kind) {
    case "clique":
      return { topology: new Topology(nodes, null) };
    case "ring":
      return { topology: ring(nodes, range) };
    case "grid":
      return { topology: grid(nodes, columns, range) };
    case "torus":
      return { topology: torus(nodes, columns, range) };
    case "random":
      return { topology: randomGraph(nodes, outDegree, random), defaults: { outDegree } };
    case "small-world":
      return { topology: smallWorld(nodes, degree, rewire, random), defaults: { degree, rewire } };
    case "scale-free":
      return { topology: scaleFree(nodes, attach, random), defaults: { attach } };
  }
}
