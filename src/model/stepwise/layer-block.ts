import type { RandomStream } from "../../base/random.js";
import { countLayers, LAYERS_PER_WORD } from "../layers.js";

/** What one update does to an item. */
export interface UpdateChances {
  /** The chance that it is stored, if it was received and is new. */
  readonly keep: number;
  /** The chance that it is evicted, if it is among `victims`. */
  readonly evict: number;
  /** `sent`: the items that were sent and not received. `any`: all that are held. */
  readonly victims: "sent" | "any";
}

/** Keeps each set bit with `chance`. It compares 32 draws with that at once, digit by digit, and needs about five digits. */
export function thinned(layers: number, chance: number, random: RandomStream): number {
  if (chance >= 1) return layers;
  let kept = 0;
  for (let open = layers, digits = (chance * 2 ** 32) | 0; open !== 0 && digits !== 0; digits <<= 1) {
    const drawn = random.bits() & open;
    const isOne = digits >> 31;
    kept |= drawn & isOne;
    open = drawn ^ (open & isOne);
  }
  return kept;
}

/** Runs of the one-bit model that share one schedule: a bit for each node and for each message on its way. */
export class LayerBlock {
  /** For each node and message, 32 layers to a word. */
  readonly words: number;
  /** Bit k of `held[node * words + word]`: in layer 32 · word + k, the node holds the item. */
  readonly held: Int32Array;
  /** By layer: the nodes that have ever held the item. Empty unless it is followed. */
  readonly coverage: Int32Array;
  messages = new Int32Array(0);
  private readonly seen: Int32Array | null;

  constructor(
    nodes: number,
    layers: number,
    private readonly random: RandomStream,
    { followsCoverage }: { readonly followsCoverage: boolean },
  ) {
    this.words = Math.ceil(layers / LAYERS_PER_WORD);
    this.held = new Int32Array(nodes * this.words);
    this.seen = followsCoverage ? new Int32Array(this.held.length) : null;
    this.coverage = new Int32Array(followsCoverage ? this.layers : 0);
  }

  get layers(): number {
    return this.words * LAYERS_PER_WORD;
  }

  /** Makes room for the messages numbered below `count`. */
  reserve(count: number): void {
    if (count * this.words <= this.messages.length) return;
    const grown = new Int32Array(2 * count * this.words);
    grown.set(this.messages);
    this.messages = grown;
  }

  give(node: number, layer: number): void {
    const word = Math.floor(layer / LAYERS_PER_WORD);
    this.hold(node, word, this.held[node * this.words + word] | (1 << (layer % LAYERS_PER_WORD)));
  }

  wipe(node: number): void {
    this.held.fill(0, node * this.words, (node + 1) * this.words);
  }

  /** Puts each item that `node` holds into `message` with `chance`. */
  select(node: number, message: number, chance: number): void {
    const { held, messages, words, random } = this;
    for (let word = 0; word < words; word++)
      messages[message * words + word] = thinned(held[node * words + word], chance, random);
  }

  update(node: number, sent: number, received: number, { keep, evict, victims }: UpdateChances): void {
    const { held, messages, words, random } = this;
    for (let word = 0; word < words; word++) {
      const before = held[node * words + word];
      const incoming = messages[received * words + word];
      const exposed = victims === "any" ? before : before & messages[sent * words + word] & ~incoming;
      const evicted = thinned(exposed, evict, random);
      this.hold(node, word, (before ^ evicted) | thinned(incoming & ~before, keep, random));
    }
  }

  hold(node: number, word: number, layers: number): void {
    const index = node * this.words + word;
    this.held[index] = layers;
    if (this.seen === null) return;
    countLayers(layers & ~this.seen[index], this.coverage, word * LAYERS_PER_WORD);
    this.seen[index] |= layers;
  }

  /** By layer: the copies at the nodes that are not `down`. */
  copies(down: Uint8Array): Int32Array {
    const { held, words } = this;
    const copies = new Int32Array(this.layers);
    for (let node = 0; node < down.length; node++) {
      for (let word = 0; word < words && down[node] === 0; word++)
        countLayers(held[node * words + word], copies, word * LAYERS_PER_WORD);
    }
    return copies;
  }
}
