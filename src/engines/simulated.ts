import { bookDeparture } from "../network/ledger.js";
import type { Exchange } from "../node/exchange.js";
import type { Message } from "../protocols/message.js";
import type { Experiment } from "../scenario/experiment.js";
import { NO_NODE } from "../topology/topology.js";
import { Shard } from "./shard.js";
import { phasesOf } from "./timetable.js";
import { TrialLog, type TrialControl, type TrialRecord } from "./trial.js";

/** The protocol's rules with no actors and no sockets: each exchange is over before the next begins. */
export class Simulation {
  readonly shard: Shard;
  private readonly request: Message;
  private readonly reply: Message;
  private readonly exchange: Exchange = { initiator: 0, peer: NO_NODE, round: 0 };
  private turn = -1;

  constructor(experiment: Experiment, trial: number, samplesPerRound?: number) {
    let phases: Float64Array | undefined;
    const now = (): number =>
      this.turn < 0
        ? this.exchange.round
        : this.exchange.round + (phases ??= phasesOf(experiment))[this.turn];
    this.shard = new Shard(experiment, trial, { now, samplesPerRound });
    this.request = this.shard.population.store.newMessage();
    this.reply = this.shard.population.store.newMessage();
  }

  /** Gives each node its turn. The shard has entered `round` already. */
  play(round: number): void {
    const { shard, exchange, request, reply } = this;
    const { steps, experiment } = shard;
    exchange.round = round;
    for (this.turn = 0; this.turn < experiment.order.length; this.turn++) {
      exchange.initiator = experiment.order[this.turn];
      if (!shard.takesTurn(exchange.initiator, round) || !steps.initiate(exchange, request)) continue;
      const isServed = this.arrives("request", exchange.initiator, exchange.peer);
      if (isServed) steps.serve(exchange, request, reply);
      const isAnswered = isServed && this.arrives("reply", exchange.peer, exchange.initiator);
      if (isAnswered) steps.complete(exchange, request, reply);
      steps.end(exchange, isAnswered ? "completed" : "timedOut");
    }
    this.turn = -1;
    exchange.round = round + 1;
  }

  /** Books the message as the datagram that it stands for. */
  private arrives(kind: "request" | "reply", from: number, to: number): boolean {
    const { exchange } = this;
    if (exchange.round < 0) return true;
    const { injector, ledger, conditions, trace, steps } = this.shard;
    const passage = injector.decide(from, to, kind === "request", exchange.round);
    bookDeparture(ledger, passage);
    const copies = passage.duplicated ? 2 : 1;
    const spoiled = passage.corruptAt !== null ? "corrupt" : conditions.down[to] === 1 ? "crashed" : null;
    const cause = passage.dropped ?? spoiled;
    if (cause === null) {
      ledger.delivered += copies;
      if (passage.duplicated) steps.note(exchange, "repeated");
      return true;
    }
    if (passage.dropped === null) ledger.dropped[cause] += copies;
    trace?.dropped(exchange, from, kind, cause);
    return false;
  }
}

export function runSimulated(experiment: Experiment, trial: number, control: TrialControl): TrialRecord {
  const simulation = new Simulation(experiment, trial);
  const log = new TrialLog(simulation.shard, trial, control);
  for (let round = 0 - experiment.scenario.warmupRounds; log.enterRound(round); round++)
    simulation.play(round);
  return log.finish();
}
