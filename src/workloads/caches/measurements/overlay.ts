// The graph that the caches form, where the items are links to nodes.
import { stringify } from "csv-stringify/sync";
import { addCounts, histogramOf, joined } from "../../../base/totals.js";
import type { Merger } from "../../../engine/parts.js";
import { totalCopies, type Items } from "../../../measurements/items.js";
import type { Contribution, Measurement } from "../../../measurements/measurement.js";
import { FILES, type ResultFolder } from "../../../results/folder.js";
import type { Adjacency } from "../../../topology/adjacency.js";
import { componentSizes } from "../../../topology/components.js";
import { guardedId, OVERLAY_HEADER } from "../../../topology/files/guarded-ids.js";
import { Topology } from "../../../topology/topology.js";
import type { FinalLinks } from "../observers/final-state.js";
import type { CacheResult } from "../result.js";

/** The overlay of the running nodes. */
export interface Membership {
  /** `inDegree[k]` nodes have k links pointing at them. */
  readonly inDegree: number[];
  readonly deadLinks: number;
  readonly components: number;
}

export interface OverlayEnd {
  readonly membership: Membership;
  /** Only that of the first trial is kept. */
  readonly links: Adjacency | null;
}

/** A trial with a larger overlay is not kept, and a resume plays it again. */
const MOST_LINKS = 50e6;

function membershipOf(overlay: Adjacency, degrees: Int32Array, copies: Int32Array): Membership {
  const isUp = (node: number): boolean => degrees[node] >= 0;
  const { offsets, targets } = overlay;
  const living = Topology.from(degrees.length, (node) =>
    targets.subarray(offsets[node], offsets[node + 1]).filter(isUp),
  );
  const inDegrees = copies.filter((_, node) => isUp(node));
  const components = componentSizes(living).length - (degrees.length - inDegrees.length);
  return { inDegree: histogramOf(inDegrees), deadLinks: targets.length - living.links, components };
}

const NODES_PER_CHUNK = 1000;

/** The links in the final caches of the running nodes, in chunks, since there may be millions. */
export function* overlayCsv({ offsets, targets }: Adjacency, topology: Topology): Generator<string> {
  yield `${OVERLAY_HEADER}\n`;
  const names = Array.from({ length: topology.nodes }, (_, node) =>
    stringify([[guardedId(topology.idOf(node))]]).slice(0, -1),
  );
  for (let first = 0; first < topology.nodes; first += NODES_PER_CHUNK) {
    const lines: string[] = [];
    for (let node = first; node < Math.min(first + NODES_PER_CHUNK, topology.nodes); node++)
      for (const target of targets.subarray(offsets[node], offsets[node + 1]))
        lines.push(`${names[node]},${names[target]}\n`);

    yield lines.join("");
  }
}

export class Overlay implements Measurement<never, OverlayEnd> {
  readonly name = "overlay";
  private firstLinks: Adjacency | null = null;
  private trials = 0;
  private readonly sums: Membership = { inDegree: [], deadLinks: 0, components: 0 };

  constructor(
    private readonly topology: Topology,
    private readonly items: Items,
  ) {}

  merger(trial: number): Merger<never, OverlayEnd> {
    return {
      end(parts: readonly FinalLinks[]) {
        const degrees = joined(parts.map((part) => part.degrees));
        const offsets = new Int32Array(degrees.length + 1);
        degrees.forEach((degree, node) => (offsets[node + 1] = offsets[node] + Math.max(0, degree)));
        const links = { offsets, targets: joined(parts.map((part) => part.targets)) };
        return {
          membership: membershipOf(links, degrees, totalCopies(parts)),
          links: trial === 0 ? links : null,
        };
      },
    };
  }

  addEnd({ membership, links }: OverlayEnd): void {
    this.firstLinks ??= links;
    this.trials++;
    addCounts(this.sums, membership);
  }

  isTooLargeToKeep({ links }: OverlayEnd): boolean {
    return (links?.targets.length ?? 0) > MOST_LINKS;
  }

  contribute(): Contribution<CacheResult> {
    const { sums, trials } = this;
    if (trials === 0) return {};
    const membership = {
      inDegree: sums.inDegree.map((nodes) => nodes / trials),
      deadLinks: sums.deadLinks / trials,
      components: sums.components / trials,
      deadLinksByRound: [...this.items.observations.series.deadLinks],
    };
    return { observed: { membership } };
  }

  writeFiles(folder: ResultFolder): void {
    if (this.firstLinks !== null) folder.write(FILES.overlay, overlayCsv(this.firstLinks, this.topology));
  }
}
