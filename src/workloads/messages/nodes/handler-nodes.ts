import type { Driver, NodeGroupOptions } from "../../../engine/node-group.js";
import type { NodeState } from "../../../engine/node-view.js";
import type { Transport } from "../../../network/transport.js";
import type { HandlerExperiment } from "../experiment.js";
import type { Letter } from "./message-body.js";
import { MessageNodes, type MessageActors, type NodeBehaviour } from "./message-nodes.js";
import { NodeTimers } from "./node-timers.js";
import { MemoryPost, SocketPost } from "./posts.js";
import { ProtocolNodes } from "./protocol-nodes.js";
import type { MessageShard } from "./shard.js";

/** The nodes of a message protocol. */
export class HandlerNodes extends MessageNodes<Letter> {
  readonly shard: MessageShard;
  readonly transport: Transport;
  protected readonly actors: MessageActors<Letter>;
  private readonly nodes: ProtocolNodes;
  private readonly timers: NodeTimers;
  private readonly hasTicks: boolean;

  constructor(experiment: HandlerExperiment, options: NodeGroupOptions, driver: Driver) {
    super(experiment, options, driver);
    const { trial, runId, range } = options;
    const isInMemory = experiment.scenario.mode === "simulated";
    this.hasTicks = experiment.handlers.onTick !== undefined;
    this.timers = new NodeTimers(
      this.events,
      experiment.scenario.nodes,
      (node, step) => this.onceUnpaused(node, step),
      (node, name) => this.actors.timer(node, name),
    );
    this.nodes = new ProtocolNodes(experiment, trial, range, {
      postFor: (shard) =>
        isInMemory
          ? new MemoryPost(shard, this.transportHooks(), (node, letter) => handlers.receive(node, letter))
          : new SocketPost(shard, runId, this.transportHooks(), (node, letter) => this.deliver(node, letter)),
      nowMs: () => driver.nowMs(),
      setTimer: (node, name, ms) => this.setTimer(node, name, ms),
      onceUnpaused: (node, step) => this.onceUnpaused(node, step),
      onOutage: (node, type) => this.actors[type](node),
    });
    const { shard, handlers, post } = this.nodes;
    this.shard = shard;
    this.transport = post.transport;
    const behaviour: NodeBehaviour<Letter> = {
      tick: (node) => handlers.tick(node),
      receive: (node, envelope) => handlers.receive(node, envelope),
      timer: (node, name) => handlers.timer(node, name),
      crash: (node) => this.timers.cancel(node),
      restart: (node) => handlers.start(node),
    };
    // The chart only keeps events from a crashed node, which the shard and the gate do too. An actor takes kilobytes.
    this.actors = isInMemory ? { ...behaviour, stop: () => undefined } : this.actorsFor(behaviour);
  }

  override end(): void {
    super.end();
    this.timers.cancel();
  }

  override view(node: number): NodeState {
    const text = this.describe(node);
    // A state with a cycle is described in a form that is no JSON.
    try {
      return { ...super.view(node), stateValue: JSON.parse(text) };
    } catch {
      return super.view(node);
    }
  }

  protected describe(node: number): string {
    return this.nodes.handlers.describe(node);
  }

  protected override tick(node: number, _round: number, dueMs: number): void {
    if (this.hasTicks && this.shard.takesTurn(node, this.isInTime(dueMs))) this.actors.tick(node);
  }

  protected stopNodes(): void {
    this.actors.stop();
    this.nodes.handlers.close();
  }

  private setTimer(node: number, name: string, ms: number): void {
    if (this.shard.isOver || !this.shard.isUp(node)) return;
    this.timers.set(node, name, this.driver.nowMs(), ms);
    this.driver.onScheduled?.();
  }
}
