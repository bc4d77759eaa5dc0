import { setup } from "xstate";
import type { Arrival, Threads } from "./threads.js";

export type NodeEvent =
  | { readonly type: "tick"; readonly round: number }
  | ({ readonly type: "request" } & Arrival)
  | ({ readonly type: "reply" } & Arrival)
  | ({ readonly type: "busy" } & Arrival)
  | { readonly type: "timeout" | "noPeer" | "crash" | "restart" };

/** The paper's skeleton: an active thread that asks and waits, beside a passive thread that answers. */
export const nodeMachine = setup({
  types: { context: {} as { threads: Threads }, input: {} as { threads: Threads }, events: {} as NodeEvent },
  guards: {
    isAwaited: ({ context, event }) => "sender" in event && context.threads.awaits(event),
    mustRefuse: ({ context }) => context.threads.mustRefuse(),
  },
}).createMachine({
  id: "node",
  context: ({ input }) => input,
  type: "parallel",
  states: {
    active: {
      initial: "idle",
      states: {
        idle: {
          on: {
            tick: {
              target: "awaitingReply",
              actions: ({ context, event }) => context.threads.sendRequest(event.round),
            },
            reply: { actions: ({ context, event }) => context.threads.discardLate(event) },
            crash: "crashed",
          },
        },
        awaitingReply: {
          on: {
            reply: [
              {
                guard: "isAwaited",
                target: "idle",
                actions: ({ context, event }) => context.threads.applyReply(event),
              },
              { actions: ({ context, event }) => context.threads.discardLate(event) },
            ],
            busy: {
              guard: "isAwaited",
              target: "idle",
              actions: ({ context }) => context.threads.giveUp("refused"),
            },
            timeout: { target: "idle", actions: ({ context }) => context.threads.giveUp("timedOut") },
            crash: { target: "crashed", actions: ({ context }) => context.threads.giveUp("abandoned") },
            noPeer: "idle",
            tick: { actions: ({ context, event }) => context.threads.missTick(event.round) },
          },
        },
        crashed: { on: { restart: "idle" } },
      },
    },
    passive: {
      initial: "listening",
      states: {
        listening: {
          on: {
            request: [
              {
                guard: "mustRefuse",
                actions: ({ context, event }) => context.threads.refuse(event),
              },
              { actions: ({ context, event }) => context.threads.answer(event) },
            ],
            crash: "crashed",
          },
        },
        crashed: { on: { restart: "listening" } },
      },
    },
  },
});
