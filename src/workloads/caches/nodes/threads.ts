import type { Exchange } from "../../../engine/node-group.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { Outcome } from "./exchange.js";
import type { ExchangeSteps } from "./exchange-steps.js";
import type { Kind } from "./wire.js";

/** A decoded datagram. Its message is valid until the next one arrives. */
export interface Arrival {
  readonly sender: number;
  readonly round: number;
  readonly message: ItemBatch;
}

export interface Timer {
  cancel(): void;
}

/** What the nodes of a worker share. */
export interface NodeContext {
  readonly steps: ExchangeSteps;
  readonly refusesWhileWaiting: boolean;
  /** Room for the reply that is being made. */
  readonly reply: ItemBatch;
  post(kind: Kind, exchange: Exchange, message: ItemBatch | null): void;
  startTimeout(onTimeout: () => void): Timer;
}

/** What a node's two threads do, and the little that they remember. The machine decides when. */
export class Threads {
  private readonly exchange: Exchange;
  private timeout: Timer | null = null;
  private hasServedMeanwhile = false;

  /** `request` is this node's own buffer: what it sent decides what it may evict when the reply comes. */
  constructor(
    private readonly node: number,
    private readonly request: ItemBatch,
    private readonly context: NodeContext,
    private readonly signal: (type: "timeout" | "noPeer") => void,
  ) {
    this.exchange = { initiator: node, peer: NO_NODE, round: 0 };
  }

  sendRequest(round: number): void {
    const { exchange, request, context } = this;
    exchange.round = round;
    if (!context.steps.initiate(exchange, request)) return this.signal("noPeer");
    this.hasServedMeanwhile = false;
    this.timeout = context.startTimeout(() => this.signal("timeout"));
    context.post("request", exchange, request);
  }

  awaits({ sender, round }: Arrival): boolean {
    return sender === this.exchange.peer && round === this.exchange.round;
  }

  applyReply({ message }: Arrival): void {
    this.context.steps.complete(this.exchange, this.request, message);
    this.end(this.hasServedMeanwhile ? "overlapped" : "completed");
  }

  /** There is no retry: a lost message must leave the caches as the paper describes. */
  giveUp(outcome: "timedOut" | "refused" | "abandoned"): void {
    this.end(outcome);
  }

  discardLate({ sender, round }: Arrival): void {
    this.context.steps.note({ initiator: this.node, peer: sender, round }, "late");
  }

  missTick(round: number): void {
    this.context.steps.note({ initiator: this.node, peer: NO_NODE, round }, "missedTick");
  }

  mustRefuse(): boolean {
    return this.context.refusesWhileWaiting && this.timeout !== null;
  }

  refuse({ sender, round }: Arrival): void {
    const exchange = { initiator: sender, peer: this.node, round };
    this.context.steps.note(exchange, "refused");
    this.context.post("busy", exchange, null);
  }

  answer({ sender, round, message }: Arrival): void {
    const { context } = this;
    const exchange = { initiator: sender, peer: this.node, round };
    context.steps.serve(exchange, message, context.reply);
    this.hasServedMeanwhile = true;
    context.post("reply", exchange, context.reply);
  }

  private end(outcome: Outcome): void {
    this.timeout?.cancel();
    this.timeout = null;
    this.context.steps.end(this.exchange, outcome);
  }
}
