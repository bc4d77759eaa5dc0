import { RandomStream, trialKey, type StreamKey } from "../../../base/random.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import { frozen } from "../../../scenario/user-module.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import type { Protocol, Turn } from "../protocols/protocol.js";
import { nodeIn, type ExchangeObserver, type Incident, type Outcome } from "./exchange.js";
import type { Population } from "./population.js";

type Mutable<Fields> = { -readonly [Key in keyof Fields]: Fields[Key] };

/**
 * The three steps of an exchange, as every mode takes them. Each step draws from a stream of its own, so
 * the caches come out the same whether datagrams or plain calls carry the messages.
 */
export class ExchangeSteps {
  private readonly protocol: Protocol;
  private readonly turn: Mutable<Turn>;
  private readonly keys: Record<"initiate" | "serve" | "complete", StreamKey>;

  constructor(
    { protocol, scenario, topology }: CacheExperiment,
    trial: number,
    private readonly population: Population,
    private readonly observer: Required<ExchangeObserver>,
  ) {
    const keyOf = (step: string): StreamKey => trialKey(scenario, trial, step);
    this.protocol = protocol;
    this.keys = { initiate: keyOf("initiate"), serve: keyOf("serve"), complete: keyOf("complete") };
    this.turn = {
      node: 0,
      peer: NO_NODE,
      role: "initiator",
      round: 0,
      cache: population.caches[0],
      exchangeSize: scenario.exchangeSize,
      params: frozen(structuredClone(scenario.params ?? {})),
      topology,
      random: new RandomStream(),
    };
  }

  /** Sets the nodes' clock, which a delayed exchange's own round lags behind. */
  enterRound(round: number): void {
    this.turn.round = round;
  }

  /** Chooses `exchange.peer` and fills `request`. False if there is nobody to contact. */
  initiate(exchange: Exchange, request: ItemBatch): boolean {
    exchange.peer = NO_NODE;
    const turn = this.turnFor(exchange, "initiator", this.keys.initiate);
    exchange.peer = turn.peer = this.protocol.choosePeer(turn);
    if (exchange.peer === NO_NODE || this.isYetToJoin(exchange)) {
      this.note(exchange, "noPeer");
      return false;
    }
    request.length = 0;
    this.protocol.prepareMessage(turn, request);
    if (exchange.round >= 0) this.observer.requested(exchange, request);
    return true;
  }

  /** The reply is selected before the update, so it never holds what the request brought. */
  serve(exchange: Exchange, request: ItemBatch, reply: ItemBatch): void {
    const turn = this.turnFor(exchange, "contacted", this.keys.serve);
    reply.length = 0;
    this.protocol.prepareMessage(turn, reply);
    this.update(exchange, turn, reply, request);
  }

  complete(exchange: Exchange, request: ItemBatch, reply: ItemBatch): void {
    this.update(exchange, this.turnFor(exchange, "initiator", this.keys.complete), request, reply);
  }

  end(exchange: Exchange, outcome: Outcome): void {
    if (exchange.round >= 0) this.observer.ended(exchange, outcome);
  }

  note(exchange: Exchange, incident: Incident): void {
    if (exchange.round >= 0) this.observer.noted(exchange, incident);
  }

  /** A node that is a tracer is not contacted in the warm-up, since its reply could publish it. */
  private isYetToJoin({ peer, round }: Exchange): boolean {
    return round < 0 && this.protocol.items === "nodes" && this.population.tracers.includes(peer);
  }

  private update(exchange: Exchange, turn: Turn, sent: ItemBatch, received: ItemBatch): void {
    const isObserved = exchange.round >= 0;
    if (isObserved) this.observer.updating(exchange, turn.role, sent, received);
    const unplaced = this.protocol.update(turn, sent, received);
    if (isObserved) this.observer.updated(exchange, turn.role, received, unplaced);
  }

  private turnFor(exchange: Exchange, role: Role, key: StreamKey): Mutable<Turn> {
    const { turn } = this;
    turn.role = role;
    turn.node = nodeIn(exchange, role);
    turn.peer = role === "initiator" ? exchange.peer : exchange.initiator;
    turn.cache = this.population.cacheOf(turn.node);
    turn.random.seek(key, exchange.initiator, exchange.round);
    return turn;
  }
}
