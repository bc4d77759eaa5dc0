import { quoted } from "../../../base/errors.js";
import { LIMITS } from "../../../base/limits.js";
import { MeasureReader, type MessageCensus } from "../../../collector/measures.js";
import type { Faults } from "../../../faults/changes.js";
import type { Envelope } from "../../../network/envelope.js";
import type { NodeRange } from "../../../topology/topology.js";
import { toldLoss, type HandlerExperiment } from "../experiment.js";
import { HandlerCalls } from "./handler-calls.js";
import { messageJson } from "./node-api.js";
import { MessageSender, type Carrier } from "./sender.js";
import { MessageShard, type ShardNodes } from "./shard.js";

/** What a mode decides for itself about the nodes of a message protocol. */
export interface ModeParts<Means extends Carrier> {
  carrierFor(shard: MessageShard): Means;
  setTimer(node: number, name: string, ms: number): void;
  onOutage(node: number, kind: "crash" | "restart"): void;
}

/** Joins a protocol's handlers to the faults and the collector, in the same way for all three modes. */
export class ProtocolNodes<Means extends Carrier = Carrier> implements ShardNodes {
  readonly shard: MessageShard;
  readonly handlers: HandlerCalls;
  readonly carrier: Means;
  private readonly sender: MessageSender;
  private readonly reader = new MeasureReader();
  /** The loss that the theory is told of, for the faults in force. */
  private told: { readonly faults: Faults; readonly loss: number } | null = null;

  constructor(
    private readonly experiment: HandlerExperiment,
    trial: number,
    private readonly range: NodeRange,
    private readonly mode: ModeParts<Means>,
  ) {
    const shard = (this.shard = new MessageShard(experiment, trial, range, this));
    this.carrier = mode.carrierFor(shard);
    this.sender = new MessageSender(shard, this.carrier);
    this.handlers = new HandlerCalls(experiment, trial, range, {
      round: () => shard.round,
      send: (from, to, message, cause) => this.send(from, to, message, cause),
      setTimer: (node, name, ms) => mode.setTimer(node, name, ms),
      learn: (node, tracer) => this.learn(node, tracer),
    });
  }

  start(): void {
    for (let node = this.range.first; node < this.range.end; node++) this.handlers.start(node);
  }

  onOutage(node: number, kind: "crash" | "wipe" | "restart"): void {
    if (kind === "wipe") this.handlers.wipe(node);
    else this.mode.onOutage(node, kind);
  }

  insert(node: number, tracer: number): void {
    this.handlers.insert(node, tracer);
  }

  measures(): MessageCensus["measures"] {
    if (this.experiment.handlers.measure === undefined) return {};
    for (let node = this.range.first; node < this.range.end; node++)
      if (this.shard.isUp(node)) this.handlers.measure(node, this.reader.add);
    return this.reader.take();
  }

  finalReport(): { digest: string } {
    return { digest: this.handlers.digest() };
  }

  /** A reply is what a node sends to the sender of the message that it is handling. */
  private send(from: number, to: number, message: unknown, cause: Envelope | null): void {
    const json = messageJson(message);
    const hops = cause === null ? 0 : cause.hops + 1;
    const isTooLate = cause?.isAfterEnd === true;
    this.sender.send({ from, to, json, hops, isReply: cause?.sender === to, isTooLate });
    const tracer = this.experiment.theory?.pushedTracer?.(message);
    if (tracer !== undefined) this.countPush(tracer);
  }

  private countPush(tracer: number): void {
    const { pushes, conditions } = this.shard;
    if (this.told?.faults !== conditions.faults)
      this.told = {
        faults: conditions.faults,
        loss: toldLoss(this.experiment.scenario, conditions.faults).request,
      };
    pushes.sent[tracer] = (pushes.sent[tracer] ?? 0) + 1;
    pushes.arriving[tracer] = (pushes.arriving[tracer] ?? 0) + 1 - this.told.loss;
  }

  private learn(node: number, tracer: number): void {
    const { nodes, tracers } = this.experiment.scenario;
    // Another worker may be a round ahead, and have a tracer that this one has not heard of.
    const isAlone = this.range.end - this.range.first === nodes;
    const born =
      isAlone || this.experiment.insertObstacle !== null
        ? this.shard.conditions.tracers
        : tracers + LIMITS.insertedTracers;
    if (Number.isInteger(tracer) && tracer >= 0 && tracer < born)
      return this.shard.coverage.add(node, tracer);
    throw new Error(
      `it learnt ${quoted(tracer)}, which is no tracer. Pass a number that onInsert was given, or raise tracers`,
    );
  }
}
