import { setImmediate as yieldToEvents } from "node:timers/promises";
import { Queue } from "../../../engine/queues.js";
import { Turns } from "../../../engine/timetable.js";
import type { Simulation } from "../../../engine/trial.js";
import type { Envelope } from "../../../network/envelope.js";
import { DAMAGED, type Impairments } from "../../../network/transport.js";
import type { HandlerExperiment } from "../experiment.js";
import { ProtocolNodes } from "./protocol-nodes.js";
import { packetBytesOf, type Carrier } from "./sender.js";
import type { MessageShard } from "./shard.js";

/** The handlers with no actors and no sockets. Messages arrive in the order of their sending, before the next tick. */
export class MessageSimulation implements Simulation, Carrier {
  readonly nodes: ProtocolNodes;
  private readonly turns: Turns;
  private round: number;
  /** The place in the order of the node whose turn it is, or −1 as a round begins. */
  private turn = -1;
  private readonly queue = new Queue<{ readonly to: number; readonly envelope: Envelope }>();

  constructor(
    private readonly experiment: HandlerExperiment,
    trial: number,
  ) {
    this.turns = new Turns(experiment);
    this.round = 0 - experiment.scenario.warmupRounds;
    this.nodes = new ProtocolNodes(
      experiment,
      trial,
      { first: 0, end: experiment.scenario.nodes },
      {
        carrierFor: () => this,
        // Each turn has the time that it would have in stepped mode.
        nowMs: () =>
          (this.round + (this.turn < 0 ? 0 : this.turns.in(this.round).phases[this.turn])) *
          experiment.traffic.periodMs,
        onceUnpaused: (_node, step) => step(),
        setTimer() {
          throw new Error("it set a timer, and simulated mode has no clock. Use mode: stepped or live");
        },
        onOutage: (node, kind) => kind === "restart" && this.nodes.handlers.start(node),
      },
    );
  }

  get shard(): MessageShard {
    return this.nodes.shard;
  }

  get backlog(): number {
    return this.queue.length;
  }

  nowMs(): number {
    return 0;
  }

  carry(to: number, envelope: Envelope, { damagedAt, duplicated }: Impairments): void {
    for (let copy = duplicated ? 2 : 1; copy > 0; copy--)
      if (damagedAt === null) this.queue.push({ to, envelope });
      else this.nodes.shard.gate.drop(DAMAGED);
  }

  async playRound(): Promise<void> {
    this.tickAll();
    [this.round, this.turn] = [this.round + 1, -1];
    // A protocol object shares its thread with the program that may want to stop it.
    await yieldToEvents();
  }

  close(): void {
    this.nodes.handlers.close();
  }

  private tickAll(): void {
    const { shard, handlers } = this.nodes;
    this.deliverAll();
    if (this.experiment.handlers.onTick === undefined) return;
    for (const node of this.turns.in(this.round).order) {
      this.turn++;
      if (!shard.takesTurn(node)) continue;
      handlers.tick(node);
      if (this.queue.length > 0) this.deliverAll();
    }
  }

  private deliverAll(): void {
    const { shard, handlers } = this.nodes;
    for (let next; (next = this.queue.shift()) !== undefined;) {
      const { to, envelope } = next;
      if (!envelope.isCounted || shard.gate.arrive(to, packetBytesOf(envelope.json)))
        handlers.receive(to, envelope);
    }
  }
}
