import { quoted } from "../../../base/errors.js";
import { LIMITS } from "../../../base/limits.js";
import type { ItemChange } from "../../../collector/last-copies.js";
import { MeasureReader, type MessageCensus } from "../../../collector/measures.js";
import type { Parts } from "../../../engine/parts.js";
import { ordinaryItems } from "../../../model/experiment.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { HandlerExperiment } from "../experiment.js";
import type { HandlerBehaviour } from "../measurements/diagnosis.js";
import { HandlerCalls } from "./handler-calls.js";
import { ItemChoiceCounter } from "./item-choices.js";
import { messageCopy, messageJson, textOf, type Letter } from "./message-body.js";
import type { Post } from "./posts.js";
import { RequestCounter } from "./request-counter.js";
import { MessageSender } from "./sender.js";
import { EXPLAINED_TRIALS, MessageShard, type ShardNodes } from "./shard.js";
import { UndisturbedExchanges } from "./undisturbed.js";

/** What the handlers need of their node group: its transport and its clock. */
export interface GroupParts {
  postFor(shard: MessageShard): Post;
  /** The time since round 0 began. */
  nowMs(): number;
  setTimer(node: number, name: string, ms: number): void;
  onOutage(node: number, kind: "crash" | "restart"): void;
  onceUnpaused(node: number, step: () => void): void;
}

/** Joins a protocol's handlers to the faults and the collector, in the same way for all three modes. */
export class ProtocolNodes implements ShardNodes {
  readonly shard: MessageShard;
  readonly handlers: HandlerCalls;
  readonly post: Post;
  private readonly sender: MessageSender;
  private readonly reader = new MeasureReader();
  private readonly undisturbed: UndisturbedExchanges | null;
  private readonly requests: RequestCounter | null;
  private readonly choices: ItemChoiceCounter | null;
  private readonly copiesMessages: boolean;
  /** What the handler that is running does to its node's items. */
  private change: ItemChange = { round: 0, cause: "start" };

  constructor(
    private readonly experiment: HandlerExperiment,
    trial: number,
    private readonly range: NodeRange,
    private readonly group: GroupParts,
  ) {
    const shard = (this.shard = new MessageShard(experiment, trial, range, this));
    this.post = group.postFor(shard);
    this.sender = new MessageSender(shard, this.post, group);
    const { items } = shard;
    const { itemModel } = experiment;
    const isWatched = itemModel !== undefined && trial < EXPLAINED_TRIALS;
    this.requests = isWatched ? new RequestCounter(experiment, range) : null;
    this.choices = isWatched ? new ItemChoiceCounter(ordinaryItems(itemModel.scenario)) : null;
    this.undisturbed =
      items && itemModel ? new UndisturbedExchanges(itemModel, items, trial, this.choices) : null;
    // Undisturbed exchanges are found by the text of their messages.
    this.copiesMessages = this.post.transport.isInstant && this.undisturbed === null;
    this.handlers = new HandlerCalls(experiment, trial, range, {
      round: () => shard.round,
      nowMs: () => group.nowMs(),
      emit: (node, nowMs, name, about) => shard.events.add(nowMs, shard.round, node, name, about),
      watcher: items && {
        before: (node, cause, message) => {
          this.change = { round: shard.round, cause, from: message?.sender };
          this.undisturbed?.before(node, this.change, message);
          this.requests?.before(node, shard.round, cause);
        },
        after: (node) => {
          this.readItems(node, this.change);
          this.undisturbed?.after(node);
        },
      },
      send: (from, to, message, cause) => this.send(from, to, message, cause),
      setTimer: (node, name, ms) => group.setTimer(node, name, ms),
      learn: (node, tracer) => this.learn(node, tracer),
    });
  }

  nowMs(): number {
    return this.group.nowMs();
  }

  conservation(): UndisturbedExchanges | null {
    return this.undisturbed;
  }

  endParts(): Parts {
    const { requests, choices, shard } = this;
    if (requests === null || choices === null) return {};
    return {
      diagnosis: {
        ...requests.report((node) => shard.isUp(node)),
        ...choices.counts,
      } satisfies HandlerBehaviour,
    };
  }

  start(): void {
    this.handlers.startAll();
  }

  onOutage(node: number, kind: "crash" | "wipe" | "restart"): void {
    if (kind === "wipe") this.handlers.wipe(node);
    else this.group.onOutage(node, kind);
    if (this.shard.items === null) return;
    const change = { round: this.shard.round, cause: kind === "restart" ? "start" : kind } as const;
    this.undisturbed?.before(node, change, null);
    this.readItems(node, change);
  }

  /** A paused node hears of it when it goes on. With `holds` it does at once, since the census expects the item. */
  insert(node: number, tracer: number): void {
    if (this.shard.items !== null) return this.handlers.insert(node, tracer);
    this.group.onceUnpaused(node, () => this.handlers.insert(node, tracer));
  }

  retire(node: number, item: number, substitute: number | undefined): void {
    this.handlers.retire(node, item, substitute);
  }

  readItems(node: number, change: ItemChange): void {
    this.handlers.holds(node, (items) => this.shard.items?.report(node, items, change));
  }

  measures(): MessageCensus["measures"] {
    if (this.experiment.handlers.measure === undefined) return {};
    for (let node = this.range.first; node < this.range.end; node++)
      if (this.shard.isUp(node)) this.handlers.measure(node, this.reader.add);
    return this.reader.take();
  }

  finalState(): { digest: string; hasHiddenState: boolean } {
    this.handlers.refuseSharing();
    return { digest: this.handlers.digest(), hasHiddenState: this.handlers.hasHiddenState };
  }

  /** A reply is what a node sends to the sender of the message that it is handling. */
  private send(from: number, to: number, message: unknown, cause: Letter | null): void {
    const body = (this.copiesMessages ? messageCopy(message) : null) ?? messageJson(message);
    const hops = cause === null ? 0 : cause.hops + 1;
    const isTooLate = cause?.isAfterEnd === true;
    if (!this.sender.send({ from, to, body, hops, isReply: cause?.sender === to, isTooLate }))
      this.change.lostTo = to;
    this.undisturbed?.sent(from, to, textOf(body));
    this.requests?.sent(from, to);
  }

  private learn(node: number, tracer: number): void {
    const { nodes, tracers, items = 0 } = this.experiment.scenario;
    // The stream's tracers count where `holds` has them.
    if (this.shard.items?.isOfStream(items + tracer) === true) return;
    // Another worker may be a round ahead, and have a tracer that this one has not heard of.
    const isAlone = this.range.end - this.range.first === nodes;
    const born =
      isAlone || this.experiment.insertObstacle !== null
        ? this.shard.conditions.tracers
        : tracers + LIMITS.insertedTracers;
    if (this.experiment.insertObstacle === null && this.shard.round < (isAlone ? 0 : -1))
      throw new Error(
        `it learnt ${quoted(tracer)} in the warm-up, before any tracer is born. Pass a number that onInsert was given`,
      );
    if (Number.isInteger(tracer) && tracer >= 0 && tracer < born)
      return this.shard.coverage.add(node, tracer);
    throw new Error(
      `it learnt ${quoted(tracer)}, which is no tracer. Pass a number that onInsert was given, or raise tracers`,
    );
  }
}
