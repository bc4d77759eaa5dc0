import { LATEST_TICK, type Driver, type HostOptions } from "../../../engine/node-group.js";
import type { Transport } from "../../../network/transport.js";
import type { HandlerExperiment } from "../open.js";
import type { MessageActors } from "./chart.js";
import { MessageHost } from "./message-nodes.js";
import type { MessagePost } from "./message-post.js";
import { ProtocolNodes } from "./protocol-nodes.js";
import type { MessageShard } from "./shard.js";
import { NodeTimers } from "./timers.js";

/** The nodes of a message protocol. */
export class HandlerHost extends MessageHost {
  readonly shard: MessageShard;
  readonly transport: Transport;
  protected readonly actors: MessageActors;
  private readonly nodes: ProtocolNodes<MessagePost>;
  private readonly timers: NodeTimers;
  private readonly hasTicks: boolean;

  constructor(experiment: HandlerExperiment, { trial, runId, range }: HostOptions, driver: Driver) {
    super(experiment, range, driver);
    this.hasTicks = experiment.handlers.onTick !== undefined;
    this.timers = new NodeTimers(this.agenda, experiment.scenario.nodes, (node, name) =>
      this.actors.send(node, { type: "timer", name }),
    );
    this.nodes = new ProtocolNodes(experiment, trial, range, {
      carrierFor: (shard) => this.postFor(shard, runId),
      setTimer: (node, name, ms) => this.setTimer(node, name, ms),
      onOutage: (node, type) => this.actors.send(node, { type }),
    });
    const { shard, handlers, carrier } = this.nodes;
    this.shard = shard;
    this.transport = carrier.transport;
    this.actors = this.actorsFor({
      tick: (node) => handlers.tick(node),
      receive: (node, envelope) => handlers.receive(node, envelope),
      timer: (node, name) => handlers.timer(node, name),
      crash: (node) => this.timers.cancel(node),
      restart: (node) => handlers.start(node),
    });
  }

  override end(): void {
    super.end();
    this.timers.cancel();
  }

  protected describe(node: number): string {
    return this.nodes.handlers.describe(node);
  }

  protected tick(node: number, round: number, dueMs: number): void {
    if (!this.hasTicks || !this.shard.isUp(node)) return;
    const isInTime = this.driver.nowMs() < dueMs + LATEST_TICK * this.periodMs;
    if (round >= 0) this.shard.ticks[isInTime ? "started" : "missedTicks"]++;
    if (isInTime) this.actors.send(node, { type: "tick" });
  }

  protected stopNodes(): void {
    this.actors.stop();
  }

  private setTimer(node: number, name: string, ms: number): void {
    if (this.shard.isOver || !this.shard.isUp(node)) return;
    this.timers.set(node, name, this.driver.nowMs(), ms);
    this.driver.onScheduled?.();
  }
}
