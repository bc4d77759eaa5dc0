import type { RandomStream } from "../../base/random.js";
import { clearLayers, countAllLayers, countLayers, LAYERS_PER_WORD } from "../layers.js";
import type { UpdateChances } from "../table.js";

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
  /** The words of each node and message, with 32 layers to a word. */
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

  clear(masks: Int32Array): void {
    clearLayers([this.held, this.messages, ...(this.seen === null ? [] : [this.seen])], this.coverage, masks);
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
      if ((before | incoming) === 0) continue;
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
    const column = new Int32Array(down.length);
    for (let word = 0; word < words; word++) {
      for (let node = 0; node < down.length; node++)
        column[node] = down[node] === 0 ? held[node * words + word] : 0;
      countAllLayers(column, copies, word * LAYERS_PER_WORD);
    }
    return copies;
  }
}

/** One exchange of a schedule. */
export interface ScheduledExchange {
  readonly initiator: number;
  readonly contacted: number;
  readonly round: number;
  /** The numbers of its two messages in each block. No other exchange that is under way has them. */
  readonly request: number;
  readonly reply: number;
}

export type ReplyFate = "inTime" | "late" | "lost";

/** What a schedule asks of the stepwise model. An exchange may end after any step. */
export interface Steps {
  initiate(exchange: ScheduledExchange): void;
  /** No node can know what becomes of its reply, but a table, which moves both sides at once, needs it. */
  serve(exchange: ScheduledExchange, reply: ReplyFate): void;
  complete(exchange: ScheduledExchange): void;
  /** The collector no longer waits for it, although a paused node may yet serve it. */
  close?(exchange: ScheduledExchange): void;
  /** No step of it is left. It is called once for each exchange that was initiated. */
  end(exchange: ScheduledExchange): void;
}

/** All that the stepwise model keeps of the nodes: a bit in each layer, and how full each is expected to be. */
export interface LayeredNodes {
  readonly cacheSize: number;
  readonly exchangeSize: number;
  /** The ordinary items' layers, then those of each set of tracers. */
  readonly blocks: readonly LayerBlock[];
  /** f, by node: c, unless it lost its cache lately. */
  readonly fill: Float64Array;
  /** p: the chance that one of them holds an item that the other holds, were both full. */
  pInx(a: number, b: number): number;
}
