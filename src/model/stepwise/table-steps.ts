import type { RandomStream } from "../../base/random.js";
import { ratio } from "../../base/totals.js";
import type { DeliveryTables, PairModel, Table } from "../table.js";
import { thinned } from "./layer-block.js";
import type { LayerBlock, LayeredNodes, ReplyFate, ScheduledExchange, Steps } from "./layer-block.js";

/** A user's function gives one table for each such step of P_inx, and is never asked about identical caches. */
const STEPS_OF_P_INX = 1000;
const [INITIATOR, CONTACTED] = [0b10, 0b01];

/**
 * The stepwise model of a protocol that brings only a table. The table moves both sides at once, so no other
 * exchange may come between the steps: it serves for every fault but delay.
 */
export class TableSteps implements Steps {
  private readonly tables: DeliveryTables[] = [];
  private initiatorFill = 0;

  constructor(
    private readonly model: PairModel,
    private readonly nodes: LayeredNodes,
    private readonly random: RandomStream,
  ) {}

  initiate(): void {}

  /** The reply carries the initiator's next bits. */
  serve(exchange: ScheduledExchange, reply: ReplyFate): void {
    const { initiator, contacted } = exchange;
    const { cacheSize, exchangeSize, fill, blocks } = this.nodes;
    const p = this.nodes.pInx(initiator, contacted);
    const step = Math.min(STEPS_OF_P_INX - 1, Math.round(p * STEPS_OF_P_INX));
    this.tables[step] ??= this.model.transitions({ cacheSize, exchangeSize, pInx: step / STEPS_OF_P_INX });
    const table = this.tables[step][reply === "inTime" ? "complete" : "requestOnly"];

    const ofInitiator = this.refill(table, INITIATOR, fill[initiator], fill[contacted], p);
    const ofContacted = this.refill(table, CONTACTED, fill[contacted], fill[initiator], p);
    for (const block of blocks) this.draw(block, exchange, table, [ofInitiator.spared, ofContacted.spared]);
    [this.initiatorFill, fill[contacted]] = [ofInitiator.fill, ofContacted.fill];
  }

  complete({ initiator, reply }: ScheduledExchange): void {
    for (const block of this.nodes.blocks)
      for (let word = 0; word < block.words; word++)
        block.hold(initiator, word, block.messages[reply * block.words + word]);

    this.nodes.fill[initiator] = this.initiatorFill;
  }

  end(): void {}

  /** A table is for full caches. With any other, a node evicts only to make room, and the share `spared` of its evictions is undone. */
  private refill(
    table: Table,
    side: number,
    held: number,
    partnerHeld: number,
    p: number,
  ): { spared: number; fill: number } {
    const { cacheSize } = this.nodes;
    if (held === cacheSize && partnerHeld === cacheSize) return { spared: 0, fill: cacheSize };
    const holdsAfter = (from: number): number => table[from][side] + table[from][0b11];
    const shared = (p * held * partnerHeld) / cacheSize;
    const gained = (partnerHeld - shared) * holdsAfter(0b11 ^ side);
    const evicted = (held - shared) * (1 - holdsAfter(side)) + shared * (1 - holdsAfter(0b11));
    const needed = Math.max(0, held + gained - cacheSize);
    return {
      spared: Math.max(0, 1 - (ratio(needed, evicted) ?? 0)),
      fill: Math.min(cacheSize, held + gained),
    };
  }

  /** The initiator's next bit comes first, and then the contacted node's, given that. */
  private draw(
    block: LayerBlock,
    { initiator, contacted, reply }: ScheduledExchange,
    table: Table,
    spared: readonly [initiator: number, contacted: number],
  ): void {
    const { held, words, messages } = block;
    const { random } = this;
    for (let word = 0; word < words; word++) {
      const a = held[initiator * words + word];
      const b = held[contacted * words + word];
      let [nextA, nextB] = [0, 0];
      for (let from = 0b01; from <= 0b11; from++) {
        const layers = (from & INITIATOR ? a : ~a) & (from & CONTACTED ? b : ~b);
        const row = table[from];
        const holds = row[0b10] + row[0b11];
        const holding = thinned(layers, holds, random);
        nextA |= holding;
        nextB |= thinned(holding, row[0b11] / holds, random);
        nextB |= thinned(layers ^ holding, row[0b01] / (row[0b00] + row[0b01]), random);
      }
      messages[reply * words + word] = nextA | thinned(a & ~nextA, spared[0], random);
      block.hold(contacted, word, nextB | thinned(b & ~nextB, spared[1], random));
    }
  }
}
