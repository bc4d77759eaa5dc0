import type { Exchange } from "../../../engine/node-group.js";
import { Turns } from "../../../engine/timetable.js";
import type { Simulation } from "../../../engine/trial.js";
import { DAMAGED } from "../../../network/gate.js";
import { plansDelay } from "../../../scenario/scenario.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import { CacheShard } from "./shard.js";
import { packetBytes } from "./wire.js";

/** Whether no datagram waits and no node refuses one, so that each exchange is over before the next begins. */
export function hasAtomicExchanges(experiment: CacheExperiment): boolean {
  const { scenario } = experiment;
  return (
    scenario.overlap === "interleave" &&
    !plansDelay(experiment) &&
    scenario.timeline.every(({ pause }) => pause === undefined)
  );
}

/** Plays atomic exchanges as plain calls, with no actors and no clock, which takes a fraction of their time. */
export class CacheSimulation implements Simulation {
  readonly shard: CacheShard;
  private readonly request: ItemBatch;
  private readonly reply: ItemBatch;
  private readonly exchange: Exchange = { initiator: 0, peer: NO_NODE, round: 0 };
  private readonly turns: Turns;
  private turn = -1;

  constructor(experiment: CacheExperiment, trial: number, samplesPerRound?: number) {
    const turns = (this.turns = new Turns(experiment));
    const now = (): number =>
      this.exchange.round + (this.turn < 0 ? 0 : turns.in(this.exchange.round).phases[this.turn]);
    this.shard = new CacheShard(experiment, trial, { now, samplesPerRound, isAtomic: true });
    this.request = this.shard.population.store.newMessage();
    this.reply = this.shard.population.store.newMessage();
  }

  playRound(round: number): void {
    const { shard, exchange, request, reply } = this;
    const [{ steps }, { order }] = [shard, this.turns.in(round)];
    exchange.round = round;
    for (this.turn = 0; this.turn < order.length; this.turn++) {
      exchange.initiator = order[this.turn];
      if (!shard.takesTurn(exchange.initiator, round) || !steps.initiate(exchange, request)) continue;
      const isServed = this.arrives("request");
      if (isServed) steps.serve(exchange, request, reply);
      const isAnswered = isServed && this.arrives("reply");
      if (isAnswered) steps.complete(exchange, request, reply);
      steps.end(exchange, isAnswered ? "completed" : "timedOut");
    }
    this.turn = -1;
    exchange.round = round + 1;
  }

  /** Counts the message as the datagram that it stands for. */
  private arrives(kind: "request" | "reply"): boolean {
    const { exchange } = this;
    if (exchange.round < 0) return true;
    const { gate, exchangeGate, steps, experiment } = this.shard;
    const bytes = packetBytes(experiment.cacheShape, (kind === "request" ? this.request : this.reply).length);
    const decision = exchangeGate.depart(kind, exchange, bytes, 0);
    if (decision === null) return false;
    const copies = decision.duplicated ? 2 : 1;
    if (decision.damagedAt !== null) gate.drop(DAMAGED, copies);
    const isDelivered =
      decision.damagedAt === null && exchangeGate.arrive(kind, exchange, decision.from, bytes, copies);
    if (isDelivered && copies > 1) steps.note(exchange, "repeated");
    return isDelivered;
  }
}
