import { setImmediate as yieldToEvents } from "node:timers/promises";
import { Queue } from "../../../engine/queues.js";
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
  private readonly queue = new Queue<{ readonly to: number; readonly envelope: Envelope }>();

  constructor(
    private readonly experiment: HandlerExperiment,
    trial: number,
  ) {
    this.nodes = new ProtocolNodes(
      experiment,
      trial,
      { first: 0, end: experiment.scenario.nodes },
      {
        carrierFor: () => this,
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
    // A protocol object shares its thread with the program that may want to stop it.
    await yieldToEvents();
  }

  private tickAll(): void {
    const { shard, handlers } = this.nodes;
    this.deliverAll();
    if (this.experiment.handlers.onTick === undefined) return;
    for (const node of this.experiment.order) {
      if (!shard.isUp(node)) continue;
      if (shard.round >= 0) shard.exchanges.started++;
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
