import type { RandomStream } from "../base/random.js";
import { sum } from "../base/totals.js";
import { REACH_MEMORY, SplitTotals, type ItemCensus } from "../collector/item-counts.js";
import { runningNode } from "../collector/stream.js";
import { NO_NODE, type Topology } from "../topology/topology.js";
import { heldAfter, useTable } from "./outcomes.js";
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
  /** With `countsPairs`, the latest round's exchanges over all layers: how many there were, and the states that they began in. */
  pairs = { all: 0, held: 0, shared: 0 };
  /** By node: the layers in which it is the item's publisher. Null if the item has none. */
  private publishes: Int32Array | null = null;
  private readonly countsPairs: boolean;

  constructor(
    private readonly contacts: Contacts,
    private readonly random: RandomStream,
    { countsPairs = false } = {},
  ) {
    this.countsPairs = countsPairs;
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
    (this.publishes ??= new Int32Array(this.held.length))[node] |= 1 << layer;
  }

  /** One round. `published` is the chance that a publisher's partner ends up holding its item. */
  gossip(table: Table, published = 0): void {
    const { held, random, publishes, countsPairs } = this;
    const { topology, order, partners } = this.contacts;
    useTable(table, random);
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
      // State 00 never changes.
      if ((a | b) === 0 && publishes === null) continue;
      if (countsPairs) {
        heldCount += ones(a) + ones(b);
        sharedCount += ones(a & b);
      }
      const draw = random.bits();
      let nextA = heldAfter(0, a, b, draw);
      let nextB = heldAfter(1, a, b, draw);
      if (publishes !== null) {
        const exempt = publishes[initiator] | publishes[partner];
        nextA = (nextA & ~exempt) | (a & exempt);
        nextB = (nextB & ~exempt) | (b & exempt) | this.thinned(publishes[initiator], published);
      }
      this.hold(initiator, nextA);
      this.hold(partner, nextB);
    }
    this.pairs = { all: exchanges * LAYERS_PER_WORD, held: heldCount / 2, shared: sharedCount };
  }

  /** The number of copies in each layer. */
  replication(): Int32Array {
    const copies = new Int32Array(LAYERS_PER_WORD);
    countAllLayers(this.held, copies, 0);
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

/** `countLayers` for each of `words`. It counts eight layers in one number, with four bits each, and so 15 words at a time. */
export function countAllLayers(words: Int32Array, counts: Int32Array, first: number): void {
  const EVERY_FOURTH = 0x11111111;
  for (let start = 0; start < words.length; start += 15) {
    let sums0 = 0;
    let sums1 = 0;
    let sums2 = 0;
    let sums3 = 0;
    for (let index = start, end = Math.min(words.length, start + 15); index < end; index++) {
      const word = words[index];
      sums0 = (sums0 + (word & EVERY_FOURTH)) | 0;
      sums1 = (sums1 + ((word >> 1) & EVERY_FOURTH)) | 0;
      sums2 = (sums2 + ((word >> 2) & EVERY_FOURTH)) | 0;
      sums3 = (sums3 + ((word >> 3) & EVERY_FOURTH)) | 0;
    }
    if ((sums0 | sums1 | sums2 | sums3) === 0) continue;
    for (let layer = 0; layer < LAYERS_PER_WORD; layer += 4) {
      counts[first + layer] += (sums0 >> layer) & 15;
      counts[first + layer + 1] += (sums1 >> layer) & 15;
      counts[first + layer + 2] += (sums2 >> layer) & 15;
      counts[first + layer + 3] += (sums3 >> layer) & 15;
    }
  }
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
  /** By node, for the word that is being counted: the layers that it holds, and those that are new to it. */
  private readonly column: Record<"held" | "fresh", Int32Array>;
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
    this.column = { held: new Int32Array(down.length), fresh: new Int32Array(down.length) };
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
      const words = held.length / down.length;
      for (let word = 0; word < words; word++) {
        this.readColumn(block, word, oldest, totals);
        const first = (block * words + word) * LAYERS_PER_WORD;
        countAllLayers(this.column.held, copies, first);
        countAllLayers(this.column.fresh, reached, first);
      }
    });
    return { copies, reached, reachByNode: this.reachByNode.sums(), swapped };
  }

  /** Fills `column` with one word of each node, remembers it over the `oldest` census, and adds the new layers to `totals`. */
  private readColumn(block: number, word: number, oldest: number, totals: Float64Array | null): void {
    const { down, column } = this;
    const held = this.blocks[block];
    const earlier = this.earlier[block];
    const words = (held.length / down.length) | 0;
    const memory = REACH_MEMORY | 0;
    for (let node = 0, index = word; node < down.length; node++, index += words) {
      const layers = down[node] === 0 ? held[index] : 0;
      let fresh = layers;
      for (let age = 0; age < memory; age++) fresh &= ~earlier[index * memory + age];
      earlier[index * memory + oldest] = layers;
      column.held[node] = layers;
      column.fresh[node] = fresh;
      if (totals !== null) totals[node] += ones(fresh);
    }
  }
}
