import { setup } from "xstate";
import { ascending } from "../../../base/totals.js";
import { tracerDeath } from "../../../collector/last-copies.js";
import { NO_TRACER } from "../../../collector/tracers.js";
import { Actors } from "../../../engine/actors.js";
import { compileChart } from "../../../engine/compiled-chart.js";
import { NodeGroup } from "../../../engine/node-group.js";
import type { Death, NodeState } from "../../../engine/node-view.js";
import type { Envelope } from "../../../network/envelope.js";
import type { MessageShard } from "./shard.js";

/** What nodes do. The chart decides whether they do it. */
export interface NodeBehaviour<Message = Envelope> {
  tick(node: number): void;
  receive(node: number, envelope: Message): void;
  timer(node: number, name: string): void;
  crash(node: number): void;
  restart(node: number): void;
}

export interface BehavingNode {
  readonly node: number;
  readonly behaviour: NodeBehaviour<unknown>;
}

type MessageNodeEvent =
  | { readonly type: "tick" | "crash" | "restart" }
  | { readonly type: "message"; readonly envelope: unknown }
  | { readonly type: "timer"; readonly name: string };

/** A node of a message protocol. While it is crashed, nothing but a restart reaches it. */
const messageMachine = setup({
  types: { context: {} as BehavingNode, input: {} as BehavingNode, events: {} as MessageNodeEvent },
}).createMachine({
  id: "node",
  context: ({ input }) => input,
  initial: "running",
  states: {
    running: {
      on: {
        tick: { actions: ({ context }) => context.behaviour.tick(context.node) },
        message: { actions: ({ context, event }) => context.behaviour.receive(context.node, event.envelope) },
        timer: { actions: ({ context, event }) => context.behaviour.timer(context.node, event.name) },
        crash: { target: "crashed", actions: ({ context }) => context.behaviour.crash(context.node) },
      },
    },
    crashed: {
      on: {
        restart: { target: "running", actions: ({ context }) => context.behaviour.restart(context.node) },
      },
    },
  },
});

const MESSAGE_CHART = compileChart<BehavingNode, MessageNodeEvent>(messageMachine);

/** The nodes of a worker, as their group calls them. After `stop`, nothing reaches them. */
export type MessageActors<Message = Envelope> = NodeBehaviour<Message> & { stop(): void };

const MOST_SHOWN = 4000;

/** What a protocol's nodes and programs have in common on a host. */
export abstract class MessageNodes<Message = Envelope> extends NodeGroup {
  abstract override readonly shard: MessageShard;
  protected abstract readonly actors: MessageActors<Message>;
  /** No node waits for a reply in a way that the engine knows of. */
  readonly waiting = 0;

  override end(): void {
    super.end();
    this.shard.endRounds();
  }

  view(node: number): NodeState {
    const { shard } = this;
    const state = this.describe(node);
    const born = [...new Array<never>(shard.conditions.tracers).keys()];
    const cache = ascending(shard.items?.heldBy(node) ?? []);
    const has = (tracer: number): boolean =>
      shard.items === null
        ? shard.coverage.has(node, tracer)
        : cache.includes(shard.items.tracers.items[tracer]);
    return {
      active: shard.isUp(node) ? "idle" : "crashed",
      passive: shard.isUp(node) ? "listening" : "crashed",
      cache,
      tracers: born.filter(has),
      exchanges: [],
      state: state.length > MOST_SHOWN ? `${state.slice(0, MOST_SHOWN)}…` : state,
    };
  }

  /** An item that went in this round may only be on its way. */
  override deaths(): Death[] {
    const { items, round: now } = this.shard;
    return (items?.lastCopies?.all() ?? []).flatMap((end) => {
      const tracer = items?.tracers.numbers[end.item] ?? NO_TRACER;
      return tracer === NO_TRACER || end.round >= now ? [] : tracerDeath(tracer, end);
    });
  }

  protected abstract describe(node: number): string;

  /** Makes each node an actor, whose chart decides whether `behaviour` is called. */
  protected actorsFor(behaviour: NodeBehaviour<Message>): MessageActors<Message> {
    const contextOf = (node: number): BehavingNode => ({ node, behaviour });
    const actors = new Actors(MESSAGE_CHART, this.range, contextOf, (error) => this.stopFor(error));
    return {
      tick: (node) => actors.send(node, { type: "tick" }),
      receive: (node, envelope) => actors.send(node, { type: "message", envelope }),
      timer: (node, name) => actors.send(node, { type: "timer", name }),
      crash: (node) => actors.send(node, { type: "crash" }),
      restart: (node) => actors.send(node, { type: "restart" }),
      stop: () => actors.stop(),
    };
  }

  /** Hands an arrival to its node's actor. It may come from a worker that is ahead, before the nodes here have begun. */
  protected deliver(node: number, envelope: Message): void {
    try {
      this.shard.begin();
    } catch (error) {
      this.stopFor(error);
    }
    this.actors.receive(node, envelope);
  }

  private stopFor(error: unknown): void {
    this.actors.stop();
    this.driver.onError(error);
  }
}
