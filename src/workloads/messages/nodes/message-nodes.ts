import { setup } from "xstate";
import { ascending } from "../../../base/totals.js";
import { tracerDeath } from "../../../collector/last-copies.js";
import { NO_TRACER } from "../../../collector/tracers.js";
import { Actors } from "../../../engine/actors.js";
import { compileChart } from "../../../engine/compiled-chart.js";
import { NodeGroup } from "../../../engine/node-group.js";
import type { Death, NodeState } from "../../../engine/node-view.js";
import { decodeEnvelope, encodeEnvelope, ENVELOPE_BYTES } from "../../../network/envelope.js";
import type { Envelope, Outgoing, Rejection } from "../../../network/envelope.js";
import { Transport } from "../../../network/transport.js";
import type { Impairments, Receiver, TransportHooks } from "../../../network/transport.js";
import type { Carrier } from "./sender.js";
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

export type MessageActors = Actors<BehavingNode, MessageNodeEvent>;

/** The end of the transport at which messages become datagrams, and datagrams messages. */
export class MessagePost implements Carrier, Receiver<Envelope> {
  readonly transport: Transport;

  constructor(
    private readonly shard: MessageShard,
    private readonly runId: number,
    private readonly hooks: TransportHooks,
    private readonly deliver: (node: number, envelope: Envelope) => void,
  ) {
    this.transport = new Transport(shard.gate, shard.range, this, hooks);
  }

  get backlog(): number {
    return this.transport.backlog;
  }

  nowMs(): number {
    return this.hooks.nowMs();
  }

  carry(to: number, envelope: Envelope, impairments: Impairments): void {
    this.transport.carry(this.datagramOf(to, envelope), impairments);
  }

  dropped(to: number, envelope: Envelope): void {
    if (this.transport.isCaptured) this.transport.captureDropped(this.datagramOf(to, envelope));
  }

  decode(bytes: Buffer): Envelope | Rejection {
    return decodeEnvelope(bytes, this.runId);
  }

  isCounted({ isCounted }: Envelope): boolean {
    return isCounted;
  }

  accept(node: number, envelope: Envelope, bytes: number): void {
    if (!envelope.isCounted || this.shard.gate.arrive(node, bytes - ENVELOPE_BYTES))
      this.deliver(node, envelope);
  }

  private datagramOf(to: number, envelope: Envelope): Outgoing {
    const { sender: from, isCounted } = envelope;
    return { from, to, bytes: encodeEnvelope(envelope, this.runId), isCounted };
  }
}

const MOST_SHOWN = 4000;

/** What a protocol's nodes and programs have in common on a host. */
export abstract class MessageNodes extends NodeGroup {
  abstract override readonly shard: MessageShard;
  protected abstract readonly actors: MessageActors;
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

  protected actorsFor<Message = Envelope>(behaviour: NodeBehaviour<Message>): MessageActors {
    const contextOf = (node: number): BehavingNode => ({ node, behaviour });
    return new Actors(MESSAGE_CHART, this.range, contextOf, (error) => this.stopFor(error));
  }

  protected postFor(shard: MessageShard, runId: number): MessagePost {
    return new MessagePost(shard, runId, this.transportHooks(), (node, envelope) => {
      try {
        shard.begin();
      } catch (error) {
        this.stopFor(error);
      }
      this.actors.send(node, { type: "message", envelope });
    });
  }

  private stopFor(error: unknown): void {
    this.actors.stop();
    this.driver.onError(error);
  }
}
