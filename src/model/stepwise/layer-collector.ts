import { zeros } from "../../base/totals.js";
import { ItemCounter, joinedCensus, type ItemCensus } from "../../collector/item-counts.js";
import { countLayers, LayerCensus, LAYERS_PER_WORD, ones } from "../layers.js";
import type { PredictedItems } from "../paper/item-runs.js";
import type { LayerBlock, ReplyFate, ScheduledExchange, Steps } from "./layer-block.js";

/** A side's bit in a pair state. */
const SIDES = { contacted: 0, initiator: 1 } as const;
export type PairSide = keyof typeof SIDES;
/** The four bits of a cell's index: both sides after, then both before. */
const [AFTER, BEFORE, READINGS] = [0, 2, 4];

/** Counts the layers' pair states as the collector does the items': each side is read around its own update. */
class LayerPairs {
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
    for (let first = 0; first < readings.length; first += READINGS)
      for (let cell = 0; cell < pairs.length; cell++) {
        let layers = -1;
        for (let bit = 0; bit < READINGS; bit++) layers &= readings[first + bit] ^ (((cell >> bit) & 1) - 1);
        pairs[cell] += ones(layers);
      }
  }

  private read({ request }: ScheduledExchange, node: number, reading: number): void {
    const { held, words } = this.block;
    const { firstWord, readings } = this.underWay[request];
    for (let word = 0; word < this.words; word++)
      readings[word * READINGS + reading] = held[node * words + ((firstWord + word) % words)];
  }
}

/** The exchanges that began in one round of a schedule. Those of several schedules add up. */
export interface LayerTally {
  started: number;
  served: number;
  completed: number;
  late: number;
  /** Pair counts, by the collector's two halves of the exchanges, and by whether those were completed with no overlap. */
  readonly pairs: { readonly clean: number[]; readonly other: number[] }[];
}

export interface SettledRound {
  readonly tally: LayerTally;
  readonly items: PredictedItems;
}

interface OpenRound {
  readonly tally: LayerTally;
  underWay: number;
  /** The census at its end. */
  census: ItemCensus | null;
  /** By layer: the copies that its exchanges, and earlier ones, made after that census. */
  readonly correction: Int32Array;
}

/** Watches the steps of one schedule, and counts each round as the collector does once all its exchanges are over. */
export class LayerCollector implements Steps {
  private readonly pairs: LayerPairs;
  readonly census: LayerCensus;
  private readonly counter: ItemCounter;
  private readonly open: OpenRound[] = [];
  private firstOpenRound = 0;
  /** By node: whether it has served a request since it sent its own. */
  private readonly hasServed: Uint8Array;
  /** By request: whether its exchange was completed with no overlap. */
  private readonly isClean: boolean[] = [];
  private readonly closed = new WeakSet<ScheduledExchange>();
  private readonly before: Int32Array;

  /** Make it as round 0 begins. Like the collector, it `corrects` a census only for a protocol whose exchanges are seen. */
  constructor(
    private readonly steps: Steps,
    private readonly items: LayerBlock,
    down: Uint8Array,
    pairWords: number,
    private readonly corrects: boolean,
  ) {
    this.pairs = new LayerPairs(items, pairWords);
    this.census = new LayerCensus([items.held], down);
    this.counter = new ItemCounter(this.census.take());
    this.hasServed = new Uint8Array(down.length);
    this.before = new Int32Array(items.words);
  }

  beginRound(): void {
    const pairs = [0, 1].map(() => ({ clean: zeros(16), other: zeros(16) }));
    const tally = { started: 0, served: 0, completed: 0, late: 0, pairs };
    this.open.push({ tally, underWay: 0, census: null, correction: new Int32Array(this.items.layers) });
  }

  endRound(): void {
    this.open[this.open.length - 1].census = this.census.take();
  }

  get isOldestSettled(): boolean {
    return this.open.at(0)?.underWay === 0;
  }

  takeOldest(): SettledRound {
    const { tally, census, correction } = this.open.shift() ?? {};
    if (!tally || !census || !correction) throw new Error("No round has ended.");
    this.firstOpenRound++;
    const corrected = joinedCensus([census], this.corrects ? [correction] : []);
    return { tally, items: { counts: this.counter.next(corrected), copies: corrected.copies } };
  }

  initiate(exchange: ScheduledExchange): void {
    const round = this.roundOf(exchange);
    round.tally.started++;
    round.underWay++;
    this.hasServed[exchange.initiator] = 0;
    this.isClean[exchange.request] = false;
    this.pairs.begin(exchange);
    this.steps.initiate(exchange);
  }

  serve(exchange: ScheduledExchange, reply: ReplyFate): void {
    const isClosed = this.closed.has(exchange);
    const { tally } = isClosed ? this.open[this.open.length - 1] : this.roundOf(exchange);
    tally.served += Number(!isClosed);
    tally.late += Number(reply === "late");
    this.hasServed[exchange.contacted] = 1;
    if (isClosed) this.steps.serve(exchange, reply);
    else this.watch(exchange, "contacted", () => this.steps.serve(exchange, reply));
  }

  complete(exchange: ScheduledExchange): void {
    this.roundOf(exchange).tally.completed++;
    this.isClean[exchange.request] = this.hasServed[exchange.initiator] === 0;
    this.watch(exchange, "initiator", () => this.steps.complete(exchange));
  }

  close(exchange: ScheduledExchange): void {
    if (this.closed.has(exchange)) return;
    this.closed.add(exchange);
    this.count(exchange);
  }

  end(exchange: ScheduledExchange): void {
    if (!this.closed.has(exchange)) this.count(exchange);
    this.steps.end(exchange);
  }

  private count(exchange: ScheduledExchange): void {
    const round = this.roundOf(exchange);
    round.underWay--;
    const half = round.tally.pairs[(exchange.initiator + exchange.round) % 2];
    this.pairs.count(exchange, this.isClean[exchange.request] ? half.clean : half.other);
  }

  /** An update that comes after its round's census is added to that census, and to those in between. */
  private watch(exchange: ScheduledExchange, side: PairSide, update: () => void): void {
    const { held, words } = this.items;
    const start = exchange[side] * words;
    const isLate = this.roundOf(exchange).census !== null;
    for (let word = 0; isLate && word < words; word++) this.before[word] = held[start + word];
    this.pairs.readBefore(exchange, side);
    update();
    this.pairs.readAfter(exchange, side);
    for (let index = exchange.round - this.firstOpenRound; this.open.at(index)?.census; index++)
      for (let word = 0; word < words; word++) {
        const [before, after, first] = [this.before[word], held[start + word], word * LAYERS_PER_WORD];
        countLayers(after & ~before, this.open[index].correction, first, 1);
        countLayers(before & ~after, this.open[index].correction, first, -1);
      }
  }

  private roundOf({ round }: ScheduledExchange): OpenRound {
    return this.open[round - this.firstOpenRound];
  }
}
