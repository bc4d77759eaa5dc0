import type * as z from "zod";
import { InputError } from "../base/errors.js";
import { choice, field, mapping, probability, readChoice, shortOrLong, wholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import { parseNumber } from "../base/units.js";
import { reachNotices } from "../topology/components.js";
import type { FileReading } from "../topology/files/reading.js";
import { grid, raggedGrid, ring, torus, tree } from "../topology/lattice.js";
import type { SiteLinks } from "../topology/link-table.js";
import { randomGraph, scaleFree, smallWorld } from "../topology/random-graphs.js";
import { Topology } from "../topology/topology.js";
import { FILE_KEYS, openFile } from "./file-topology.js";

const DEFAULT_NODES = 400;
const KINDS = [
  ...(["clique", "ring", "line", "grid", "torus", "tree", "random", "small-world", "scale-free"] as const),
  // Maelstrom's names for a clique, and for trees of two to four branches.
  ...(["total", "tree2", "tree3", "tree4"] as const),
];
export type TopologyKind = (typeof KINDS)[number];

const range = field(
  (value) => {
    const distance = parseNumber(value);
    if (distance < 1) throw new InputError(`${distance} reaches no other node. Use at least 1.`);
    return distance;
  },
  { type: "number", minimum: 1 },
);

/** No kind has a dot or a slash in its name, so a word with one is a path. */
const shortForm = field(
  (value): TopologyKind | LongForm =>
    typeof value === "string" && /[./\\]/.test(value) ? { file: value } : readChoice(value, KINDS),
  { anyOf: [{ enum: KINDS }, { type: "string", pattern: "[./]" }] },
);

const longForm = mapping(
  {
    kind: choice(KINDS).optional(),
    columns: wholeNumber(1, LIMITS.nodes).optional(),
    range: range.optional(),
    outDegree: wholeNumber(1, LIMITS.nodes).optional(),
    degree: wholeNumber(2, LIMITS.nodes).optional(),
    rewire: probability.optional(),
    attach: wholeNumber(1, LIMITS.nodes).optional(),
    branching: wholeNumber(1, LIMITS.nodes).optional(),
    ...FILE_KEYS,
  },
  { path: "file", nodes: "nodes, outside topology", seed: "seed, outside topology" },
);
type LongForm = z.output<typeof longForm>;

const KEYS_OF_KIND: Partial<Record<TopologyKind | "file", readonly string[]>> = {
  file: Object.keys(FILE_KEYS),
  ring: ["range"],
  line: ["range"],
  tree: ["branching"],
  grid: ["columns", "range"],
  torus: ["columns", "range"],
  random: ["outDegree"],
  "small-world": ["degree", "rewire"],
  "scale-free": ["attach"],
};

export const topologySetting = shortOrLong(shortForm, longForm);

export type TopologySetting = z.output<typeof topologySetting>;

export interface OpenedTopology {
  readonly topology: Topology;
  /** The setting with its defaults filled in and its path made absolute, so that it can be opened again. */
  readonly setting: TopologySetting;
  readonly links: SiteLinks | null;
  readonly reading: FileReading | null;
  readonly notices: readonly string[];
}

export interface TopologyContext {
  /** The number that the scenario gives, if it does. */
  readonly nodes: number | undefined;
  readonly seed: number;
  /** What a file's path is relative to. */
  readonly folder: string;
  /** The longest delay that a link may have. */
  readonly mostDelayMs?: number;
  /** A grid's last row may be short, and a node may be alone, as in Maelstrom. */
  readonly takesAnySize?: boolean;
}

export function openTopology(setting: TopologySetting, context: TopologyContext): OpenedTopology {
  if (context.nodes === 1 && context.takesAnySize !== true)
    throw new InputError("nodes: 1 has nobody to gossip with. Use at least 2.");
  const given: LongForm = typeof setting === "string" ? { kind: setting } : setting;
  if (given.file !== undefined) {
    if (given.kind !== undefined) throw new InputError("topology: has both kind and file. Remove one.");
    refuseForeignKeys(given, "file");
    const { defaults, notices, ...read } = openFile(given, given.file, context);
    const all = [...notices, ...reachNotices(read.topology)];
    return { ...read, setting: { ...given, ...defaults }, notices: all };
  }
  if (given.kind === undefined)
    throw new InputError(
      `topology: has neither kind nor file. Set file, or a kind among: ${KINDS.join(", ")}.`,
    );

  refuseForeignKeys(given, given.kind);
  const { topology, defaults } = generate(given, given.kind, context);
  const filled = defaults === undefined ? setting : { ...given, ...defaults };
  return { topology, setting: filled, links: null, reading: null, notices: reachNotices(topology) };
}

function refuseForeignKeys(given: LongForm, kind: TopologyKind | "file"): void {
  const own = KEYS_OF_KIND[kind] ?? [];
  for (const [key, value] of Object.entries(given)) {
    if (key === "kind" || value === undefined || own.includes(key)) continue;
    const owners = KINDS.filter((other) => KEYS_OF_KIND[other]?.includes(key)).join(" or ");
    const forAll = key === "delay" || key === "loss" ? `set faults.${key}, or ` : "";
    const remedy = owners === "" ? `${forAll}give a file in place of kind` : `use kind: ${owners}`;
    const takes = own.length === 0 ? "" : ` (it takes ${own.join(", ")})`;
    throw new InputError(`topology.${key}: a ${kind} topology has none${takes}. Remove it, or ${remedy}.`);
  }
}

function generate(
  given: LongForm,
  kind: TopologyKind,
  { nodes = DEFAULT_NODES, seed, takesAnySize = false }: TopologyContext,
): { topology: Topology; defaults?: Partial<LongForm> } {
  const { columns, range, outDegree = 4, degree = 4, rewire = 0.1, attach = 2, branching = 2 } = given;
  const random = new RandomStream(streamKey(seed, WHOLE_RUN, "topology"));
  switch (kind) {
    case "clique":
    case "total":
      return { topology: new Topology(nodes, null) };
    case "ring":
      return { topology: ring(nodes, range) };
    case "line":
      return { topology: ring(nodes, range, false) };
    case "tree":
      return { topology: tree(nodes, branching), defaults: { branching } };
    case "tree2":
    case "tree3":
    case "tree4":
      return { topology: tree(nodes, Number(kind.at(-1))) };
    case "grid":
      return { topology: (takesAnySize ? raggedGrid : grid)(nodes, columns, range) };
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
