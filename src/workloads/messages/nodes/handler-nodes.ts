import { LIMITS } from "../../../base/limits.js";
import { grouped } from "../../../base/words.js";
import type { Driver, NodeGroupOptions } from "../../../engine/node-group.js";
import type { NodeState } from "../../../engine/node-view.js";
import type { EventQueue, ScheduledEvent } from "../../../engine/queues.js";
import type { Transport } from "../../../network/transport.js";
import type { HandlerExperiment } from "../experiment.js";
import { MessageNodes, type MessageActors, type MessagePost } from "./message-nodes.js";
import { ProtocolNodes } from "./protocol-nodes.js";
import type { MessageShard } from "./shard.js";

/** A timer that sets itself again must let the clock move on. */
const SHORTEST_MS = 1;
const MOST_PER_NODE = 10;

interface RunningTimer {
  dueMs: number;
  event: ScheduledEvent;
}

/** The named timers of a worker's nodes. */
class NodeTimers {
  private readonly byNode = new Map<number, Map<string, RunningTimer>>();
  private running = 0;

  constructor(
    private readonly events: EventQueue,
    private readonly nodes: number,
    private readonly onceUnpaused: (node: number, step: () => void) => void,
    private readonly onDue: (node: number, name: string) => void,
  ) {}

  set(node: number, name: string, nowMs: number, ms: number): void {
    const dueMs = nowMs + Math.max(SHORTEST_MS, ms);
    const timers = this.byNode.get(node) ?? new Map<string, RunningTimer>();
    const earlier = timers.get(name);
    // One that is put off keeps its event, so that the queue does not fill with cancelled ones.
    if (earlier !== undefined && earlier.dueMs <= dueMs) return void (earlier.dueMs = dueMs);
    if (earlier !== undefined) earlier.event.cancel();
    else if (++this.running > Math.max(LIMITS.delayedDatagrams, MOST_PER_NODE * this.nodes))
      throw new Error(`a storm of timers: ${grouped(this.running)} are running. Use fewer names`);
    this.byNode.set(node, timers.set(name, { dueMs, event: this.schedule(node, name, dueMs) }));
  }

  /** Cancels the timers of one node, or of all. */
  cancel(node?: number): void {
    for (const each of node === undefined ? [...this.byNode.keys()] : [node]) {
      for (const { event } of this.byNode.get(each)?.values() ?? []) {
        event.cancel();
        this.running--;
      }
      this.byNode.delete(each);
    }
  }

  private schedule(node: number, name: string, atMs: number): ScheduledEvent {
    return this.events.schedule(atMs, "timeout", () =>
      this.onceUnpaused(node, () => this.fire(node, name, atMs)),
    );
  }

  private fire(node: number, name: string, atMs: number): void {
    const timer = this.byNode.get(node)?.get(name);
    if (timer === undefined) return;
    if (timer.dueMs > atMs) return void (timer.event = this.schedule(node, name, timer.dueMs));
    this.byNode.get(node)?.delete(name);
    this.running--;
    this.onDue(node, name);
  }
}

/** The nodes of a message protocol. */
export class HandlerNodes extends MessageNodes {
  readonly shard: MessageShard;
  readonly transport: Transport;
  protected readonly actors: MessageActors;
  private readonly nodes: ProtocolNodes<MessagePost>;
  private readonly timers: NodeTimers;
  private readonly hasTicks: boolean;

  constructor(experiment: HandlerExperiment, options: NodeGroupOptions, driver: Driver) {
    super(experiment, options, driver);
    const { trial, runId, range } = options;
    this.hasTicks = experiment.handlers.onTick !== undefined;
    this.timers = new NodeTimers(
      this.events,
      experiment.scenario.nodes,
      (node, step) => this.onceUnpaused(node, step),
      (node, name) => this.actors.send(node, { type: "timer", name }),
    );
    this.nodes = new ProtocolNodes(experiment, trial, range, {
      carrierFor: (shard) => this.postFor(shard, runId),
      nowMs: () => driver.nowMs(),
      setTimer: (node, name, ms) => this.setTimer(node, name, ms),
      onceUnpaused: (node, step) => this.onceUnpaused(node, step),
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
    if (this.hasTicks && this.shard.takesTurn(node, this.isInTime(dueMs)))
      this.actors.send(node, { type: "tick" });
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
