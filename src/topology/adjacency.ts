import { InputError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { grouped } from "../base/words.js";

/** A growing list of 32-bit integers, at half the memory of an array and outside the JavaScript heap. */
export class IntList {
  private buffer = new Int32Array(1024);
  private used = 0;

  get length(): number {
    return this.used;
  }

  push(value: number): void {
    if (this.used === this.buffer.length) this.reserve(2 * this.used);
    this.buffer[this.used++] = value;
  }

  /** Makes room at once, which leaves no outgrown buffers behind. */
  reserve(length: number): void {
    if (length <= this.buffer.length) return;
    const larger = new Int32Array(length);
    larger.set(this.buffer);
    this.buffer = larger;
  }

  /** A view, which a later `push` may leave behind. */
  values(): Int32Array {
    return this.buffer.subarray(0, this.used);
  }
}

/** Node i's neighbours are `targets[offsets[i]]` up to, but not including, `targets[offsets[i + 1]]`. */
export interface Adjacency {
  readonly offsets: Int32Array;
  readonly targets: Int32Array;
}

/** Edges as pairs of nodes, one after the other: source, target, source, target, … */
export interface Edges {
  readonly twoWay: Int32Array;
  readonly oneWay?: Int32Array;
}

/** Call before building anything. `key` is the setting that the user can lower. */
export function checkLinkCount(links: number, key: string): void {
  if (links <= LIMITS.links) return;
  throw new InputError(
    `topology.${key}: this gives more than the limit of ${grouped(LIMITS.links)} links. ` +
      `Lower ${key} or nodes, or use topology: clique, which has no such limit.`,
  );
}

/** Lists each node's neighbours once each and in rising order, so that the order of the edges changes no run. */
export function adjacencyOf(nodes: number, edges: Edges): Adjacency {
  const offsets = new Int32Array(nodes + 1);
  forEachLink(edges, (source) => offsets[source + 1]++);
  for (let node = 0; node < nodes; node++) offsets[node + 1] += offsets[node];
  const targets = new Int32Array(offsets[nodes]);
  const nextSlots = offsets.slice();
  forEachLink(edges, (source, target) => (targets[nextSlots[source]++] = target));

  let kept = 0;
  for (let node = 0; node < nodes; node++) {
    const neighbours = targets.subarray(offsets[node], offsets[node + 1]).sort();
    offsets[node] = kept;
    for (const neighbour of neighbours)
      if (kept === offsets[node] || neighbour !== targets[kept - 1]) targets[kept++] = neighbour;
  }
  offsets[nodes] = kept;
  return { offsets, targets: kept === targets.length ? targets : targets.slice(0, kept) };
}

/** The last place from `first` up to `end` whose value is at most `value`, among values that rise. */
export function lastAtOrBelow(values: Int32Array, first: number, end: number, value: number): number {
  let low = first;
  let high = end - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The adjacency must have each node's neighbours in rising order. */
export function hasEntry({ offsets, targets }: Adjacency, from: number, to: number): boolean {
  return (
    offsets[from] < offsets[from + 1] &&
    targets[lastAtOrBelow(targets, offsets[from], offsets[from + 1], to)] === to
  );
}

/** Whether every link has a link back. */
export function isSymmetric(adjacency: Adjacency): boolean {
  const { offsets, targets } = adjacency;
  for (let node = 0; node < offsets.length - 1; node++)
    for (let link = offsets[node]; link < offsets[node + 1]; link++)
      if (!hasEntry(adjacency, targets[link], node)) return false;

  return true;
}

function forEachLink({ twoWay, oneWay }: Edges, visit: (source: number, target: number) => void): void {
  for (let end = 0; end < twoWay.length; end++) visit(twoWay[end], twoWay[end ^ 1]);
  if (oneWay === undefined) return;
  for (let end = 0; end < oneWay.length; end += 2) visit(oneWay[end], oneWay[end + 1]);
}
