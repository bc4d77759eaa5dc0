import { createActor, createEmptyActor, setup, type Actor } from "xstate";
import { compileChart } from "../../../engine/compiled-chart.js";
import type { Envelope } from "../../../network/envelope.js";
import type { NodeRange } from "../../caches/nodes/population.js";

/** What nodes do. The chart decides whether they do it. */
export interface NodeBehaviour {
  tick(node: number): void;
  receive(node: number, envelope: Envelope): void;
  timer(node: number, name: string): void;
  crash(node: number): void;
  restart(node: number): void;
}

interface BehavingNode {
  readonly node: number;
  readonly behaviour: NodeBehaviour;
}

type MessageNodeEvent =
  | { readonly type: "tick" | "crash" | "restart" }
  | { readonly type: "message"; readonly envelope: Envelope }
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

const messageLogic = compileChart<BehavingNode, MessageNodeEvent>(messageMachine);

/** The xstate actors of one worker. An actor that throws stops in silence, so each has its errors reported. */
export class MessageActors {
  private readonly actors: Actor<typeof messageLogic>[];
  private readonly first: number;
  private isStopped = false;

  constructor({ first, end }: NodeRange, behaviour: NodeBehaviour, onError: (error: unknown) => void) {
    this.first = first;
    const parent = createEmptyActor();
    const error = (cause: unknown): void => {
      this.stop();
      onError(cause);
    };
    this.actors = Array.from({ length: end - first }, (_, index) => {
      const actor = createActor(messageLogic, { input: { node: first + index, behaviour }, parent });
      actor.subscribe({ error });
      return actor.start();
    });
  }

  send(node: number, event: MessageNodeEvent): void {
    if (!this.isStopped) this.actors[node - this.first].send(event);
  }

  stop(): void {
    this.isStopped = true;
  }
}
