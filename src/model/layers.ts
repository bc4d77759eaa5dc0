import type { RandomStream } from "../base/random.js";
import { sum } from "../base/totals.js";
import { REACH_MEMORY, SplitTotals, type ItemCensus } from "../collector/item-counts.js";
import { runningNode } from "../collector/stream.js";
import { NO_NODE, type Topology } from "../topology/topology.js";
import type { Table } from "./table.js";

export const LAYERS_PER_WORD = 32;

/** Who gossips with whom, and in which order within a round. */
export interface Contacts {
  readonly topology: Topology;
  /** The nodes that have a turn in this round. */
  order: Int32Array;
  /** By turn: this round's partner, if several words share one draw. */
  readonly partners?: Int32Array;
}

/** For each state, the three cut points that split the 31-bit numbers as its row splits 1. */
function cutPoints(table: Table): Int32Array {
  const cuts = new Int32Array(16);
  table.forEach((row, from) => {
    let cumulative = 0;
    for (let to = 0; to < 3; to++) {
      cumulative += row[to];
      // The largest draw that still falls in this cell or before it; −1 if none does.
      cuts[4 * from + to] = Math.min(2 ** 31, Math.round(cumulative * 2 ** 31)) - 1;
    }
  });
  return cuts;
}

export function ones(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * Thirty-two runs of the one-bit model, packed into one word for each node. They share the choice of
 * partners, as the items of one cache do, and draw their transitions apart.
 */
export class Layers {
  /** Bit k of `held[node]`: in layer k, the node holds the item. */
  readonly held: Int32Array;
  /** A bit for having ever held the item. */
  readonly seen: Int32Array;
  readonly coverage = new Int32Array(LAYERS_PER_WORD);
  /** The latest round's exchanges over all layers: how many there were, and the states that they began in. */
  pairs = { all: 0, held: 0, shared: 0 };
  /** The layers in which a node is the item's publisher. */
  private readonly publishes = new Map<number, number>();

  constructor(
    private readonly contacts: Contacts,
    private readonly random: RandomStream,
  ) {
    this.held = new Int32Array(contacts.topology.nodes);
    this.seen = new Int32Array(contacts.topology.nodes);
  }

  give(node: number, layer: number): void {
    this.hold(node, this.held[node] | (1 << layer));
  }

  clear(masks: Int32Array): void {
    clearLayers([this.held, this.seen], this.coverage, masks);
  }

  appointPublisher(node: number, layer: number): void {
    this.publishes.set(node, (this.publishes.get(node) ?? 0) | (1 << layer));
  }

  /** One round. `published` is the chance that a publisher's partner ends up holding its item. */
  gossip(table: Table, published = 0): void {
    const { held, random, publishes } = this;
    const { topology, order, partners } = this.contacts;
    const cuts = cutPoints(table);
    const hasPublishers = publishes.size > 0;
    let exchanges = 0;
    let heldCount = 0;
    let sharedCount = 0;
    for (let turn = 0; turn < order.length; turn++) {
      const initiator = order[turn];
      const partner = partners === undefined ? topology.randomNeighbour(initiator, random) : partners[turn];
      if (partner === NO_NODE) continue;
      const a = held[initiator];
      const b = held[partner];
      exchanges++;
      if ((a | b) === 0 && !hasPublishers) continue;
      heldCount += ones(a) + ones(b);
      sharedCount += ones(a & b);

      const own = hasPublishers ? (publishes.get(initiator) ?? 0) : 0;
      const exempt = hasPublishers ? own | (publishes.get(partner) ?? 0) : 0;
      let nextA = a & exempt;
      let nextB = own === 0 ? b & exempt : (b & exempt) | this.thinned(own, published);
      // State 00 never changes, so only the layers with a copy on either side need a draw.
      for (let pending = (a | b) & ~exempt; pending !== 0; pending &= pending - 1) {
        const layer = 31 - Math.clz32(pending & -pending);
        const row = (((a >>> layer) & 1) << 3) | (((b >>> layer) & 1) << 2);
        const draw = random.bits() >>> 1;
        // A difference's sign bit says whether the draw is past that cut, with no branch to mispredict.
        const next =
          ((cuts[row] - draw) >>> 31) + ((cuts[row + 1] - draw) >>> 31) + ((cuts[row + 2] - draw) >>> 31);
        nextA |= (next >> 1) << layer;
        nextB |= (next & 1) << layer;
      }
      this.hold(initiator, nextA);
      this.hold(partner, nextB);
    }
    this.pairs = { all: exchanges * LAYERS_PER_WORD, held: heldCount / 2, shared: sharedCount };
  }

  /** The number of copies in each layer. */
  replication(): Int32Array {
    const copies = new Int32Array(LAYERS_PER_WORD);
    const { held } = this;
    for (let node = 0; node < held.length; node++) countLayers(held[node], copies);
    return copies;
  }

  private hold(node: number, layers: number): void {
    this.held[node] = layers;
    const first = layers & ~this.seen[node];
    if (first === 0) return;
    this.seen[node] |= first;
    countLayers(first, this.coverage);
  }

  private thinned(layers: number, probability: number): number {
    let kept = 0;
    for (let pending = layers; pending !== 0; pending &= pending - 1)
      if (this.random.chance(probability)) kept |= pending & -pending;

    return kept;
  }
}

/** Adds `step` to the count of each layer whose bit is set. The word's counts begin at `first`. */
export function countLayers(layers: number, counts: Int32Array, first = 0, step = 1): void {
  for (let pending = layers; pending !== 0; pending &= pending - 1)
    counts[first + 31 - Math.clz32(pending & -pending)] += step;
}

/** Empties the layers of `masks` in each of `arrays`, which have as many words to a node, and in their `coverage`. */
export function clearLayers(arrays: readonly Int32Array[], coverage: Int32Array, masks: Int32Array): void {
  masks.forEach((mask, word) => {
    for (const bits of mask === 0 ? [] : arrays)
      for (let index = word; index < bits.length; index += masks.length) bits[index] &= ~mask;
    for (let pending = mask; pending !== 0; pending &= pending - 1)
      coverage[word * LAYERS_PER_WORD + 31 - Math.clz32(pending & -pending)] = 0;
  });
}

/**
 * Does to layers what retirement does to the ordinary items: each that is alive gains `gain` copies on average, at
 * running nodes that lack it. `held` has the words of one node after those of another.
 */
export function handBack(
  held: Int32Array,
  gain: number,
  down: Uint8Array,
  random: RandomStream,
  onGiven?: (index: number, layer: number) => void,
): void {
  const words = held.length / down.length;
  const count = Math.floor(gain * words * LAYERS_PER_WORD + random.fraction());
  const alive = new Int32Array(words);
  for (let word = 0; word < words; word++)
    for (let node = 0; node < down.length && alive[word] !== -1; node++)
      if (down[node] === 0) alive[word] |= held[node * words + word];

  for (let given = 0; given < count; given++) {
    const word = random.below(words);
    const index = runningNode(down, random) * words + word;
    const lacking = alive[word] & ~held[index];
    if (lacking === 0) continue;
    let rest = lacking;
    for (let skipped = random.below(ones(lacking)); skipped > 0; skipped--) rest &= rest - 1;
    held[index] |= rest & -rest;
    onGiven?.(index, word * LAYERS_PER_WORD + 31 - Math.clz32(rest & -rest));
  }
}

/** Counts the layers that stand for the ordinary items, as the collector counts the items. */
export class LayerCensus {
  /** For each block, what the nodes held at the latest censuses, in a ring. */
  private readonly earlier: Int32Array[];
  private readonly reachByNode: SplitTotals;
  private censuses = 0;
  /** By layer: the copies that were handed back since the latest census. */
  private swapped: Int32Array | undefined;

  /** Each of `blocks` has the words of one node after those of another. Nodes that are `down` count as empty. */
  constructor(
    private readonly blocks: readonly Int32Array[],
    private readonly down: Uint8Array,
  ) {
    this.earlier = blocks.map((held) => new Int32Array(held.length * REACH_MEMORY));
    this.reachByNode = new SplitTotals(down.length);
  }

  private get layers(): number {
    return (LAYERS_PER_WORD * sum(this.blocks.map(({ length }) => length))) / this.down.length;
  }

  /** Calls `handBack` for each block. Those copies are no turnover and no reach. */
  handBack(gain: number, random: RandomStream): void {
    if (gain === 0) return;
    const swapped = (this.swapped = new Int32Array(this.layers));
    const newest = (this.censuses - 1) % REACH_MEMORY;
    this.blocks.forEach((held, block) =>
      handBack(held, gain, this.down, random, (index, layer) => {
        swapped[(block * swapped.length) / this.blocks.length + layer]++;
        this.earlier[block][index * REACH_MEMORY + newest] |= 1 << (layer & 31);
      }),
    );
  }

  /** Call it before round 0, and after each round. */
  take(): ItemCensus {
    const { blocks, down, swapped } = this;
    this.swapped = undefined;
    const copies = new Int32Array(this.layers);
    const reached = new Int32Array(copies.length);
    const totals = this.censuses > 0 ? this.reachByNode.partFor(this.censuses - 1) : null;
    const oldest = this.censuses++ % REACH_MEMORY;
    blocks.forEach((held, block) => {
      const [earlier, words] = [this.earlier[block], held.length / down.length];
      for (let node = 0, index = 0; node < down.length; node++)
        for (let word = 0; word < words; word++, index++) {
          const layers = down[node] === 0 ? held[index] : 0;
          let fresh = layers;
          for (let age = 0; age < REACH_MEMORY; age++) fresh &= ~earlier[index * REACH_MEMORY + age];
          earlier[index * REACH_MEMORY + oldest] = layers;
          const first = (block * words + word) * LAYERS_PER_WORD;
          countLayers(layers, copies, first);
          countLayers(fresh, reached, first);
          if (totals !== null) totals[node] += ones(fresh);
        }
    });
    return { copies, reached, reachByNode: this.reachByNode.sums(), swapped };
  }
}
