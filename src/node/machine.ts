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
  types: { context: {} as Threads, input: {} as Threads, events: {} as NodeEvent },
}).createMachine({
  id: "node",
  context: ({ input }) => input,
  initial: "up",
  states: {
    up: {
      type: "parallel",
      on: { crash: { target: "crashed", actions: ({ context }) => context.abandon() } },
      states: {
        active: {
          initial: "idle",
          states: {
            idle: {
              on: {
                tick: {
                  target: "awaitingReply",
                  actions: ({ context, event }) => context.sendRequest(event.round),
                },
                reply: { actions: ({ context, event }) => context.discardLate(event) },
              },
            },
            awaitingReply: {
              on: {
                reply: [
                  {
                    guard: ({ context, event }) => context.awaits(event),
                    target: "idle",
                    actions: ({ context, event }) => context.applyReply(event),
                  },
                  { actions: ({ context, event }) => context.discardLate(event) },
                ],
                busy: {
                  guard: ({ context, event }) => context.awaits(event),
                  target: "idle",
                  actions: ({ context }) => context.giveUp("refused"),
                },
                timeout: { target: "idle", actions: ({ context }) => context.giveUp("timedOut") },
                noPeer: "idle",
                tick: { actions: ({ context, event }) => context.missTick(event.round) },
              },
            },
          },
        },
        passive: {
          initial: "listening",
          states: {
            listening: {
              on: {
                request: [
                  {
                    guard: ({ context }) => context.mustRefuse(),
                    actions: ({ context, event }) => context.answerBusy(event),
                  },
                  { actions: ({ context, event }) => context.answer(event) },
                ],
              },
            },
          },
        },
      },
    },
    crashed: { on: { restart: "up" } },
  },
});
