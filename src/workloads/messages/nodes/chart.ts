import { setup } from "xstate";
import type { Actors } from "../../../engine/actors.js";
import { compileChart } from "../../../engine/compiled-chart.js";
import type { Envelope } from "../../../network/envelope.js";

/** What nodes do. The chart decides whether they do it. */
export interface NodeBehaviour {
  tick(node: number): void;
  receive(node: number, envelope: Envelope): void;
  timer(node: number, name: string): void;
  crash(node: number): void;
  restart(node: number): void;
}

export interface BehavingNode {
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

export const MESSAGE_CHART = compileChart<BehavingNode, MessageNodeEvent>(messageMachine);

export type MessageActors = Actors<BehavingNode, MessageNodeEvent>;
