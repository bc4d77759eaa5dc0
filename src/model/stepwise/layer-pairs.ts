import { ones } from "../layers.js";
import type { LayerBlock } from "./layer-block.js";
import type { ScheduledExchange } from "./layered-nodes.js";

/** A side's bit in a pair state. */
const SIDES = { contacted: 0, initiator: 1 } as const;
export type PairSide = keyof typeof SIDES;
/** The four bits of a cell's index: both sides after, then both before. */
const [AFTER, BEFORE, READINGS] = [0, 2, 4];

/** Counts the layers' pair states as the collector does the items': each side is read around its own update. */
export class LayerPairs {
  /** By request: the words that it reads begin here, and its readings. */
  private readonly underWay: { firstWord: number; readonly readings: Int32Array }[] = [];
  private nextWord = 0;

  /** Each exchange reads `words` of the block's words, and the exchanges take them in turn. */
  constructor(
    private readonly block: LayerBlock,
    private readonly words: number,
  ) {}

  /** The bits as the request leaves stand for a side that never updates. */
  begin(exchange: ScheduledExchange): void {
    this.underWay[exchange.request] ??= { firstWord: 0, readings: new Int32Array(READINGS * this.words) };
    this.underWay[exchange.request].firstWord = this.nextWord;
    this.nextWord = (this.nextWord + this.words) % this.block.words;
    this.readBefore(exchange, "initiator");
    this.readAfter(exchange, "initiator");
    this.readBefore(exchange, "contacted");
    this.readAfter(exchange, "contacted");
  }

  readBefore(exchange: ScheduledExchange, side: PairSide): void {
    this.read(exchange, exchange[side], BEFORE + SIDES[side]);
  }

  readAfter(exchange: ScheduledExchange, side: PairSide): void {
    this.read(exchange, exchange[side], AFTER + SIDES[side]);
  }

  /** Adds the exchange to sixteen counts of (state before, state after). */
  count({ request }: ScheduledExchange, pairs: number[]): void {
    const { readings } = this.underWay[request];
    for (let first = 0; first < readings.length; first += READINGS) {
      for (let cell = 0; cell < pairs.length; cell++) {
        let layers = -1;
        for (let bit = 0; bit < READINGS; bit++) layers &= readings[first + bit] ^ (((cell >> bit) & 1) - 1);
        pairs[cell] += ones(layers);
      }
    }
  }

  private read({ request }: ScheduledExchange, node: number, reading: number): void {
    const { held, words } = this.block;
    const { firstWord, readings } = this.underWay[request];
    for (let word = 0; word < this.words; word++)
      readings[word * READINGS + reading] = held[node * words + ((firstWord + word) % words)];
  }
}
