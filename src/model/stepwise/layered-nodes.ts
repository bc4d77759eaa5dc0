import type { LayerBlock } from "./layer-block.js";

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
