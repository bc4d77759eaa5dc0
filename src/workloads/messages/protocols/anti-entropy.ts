import { choice, mapping } from "../../../base/fields.js";
import { builtInMessages, type MessageNode, type MessageProtocol } from "./protocol.js";

export interface AntiEntropyParams {
  readonly style: "push" | "pull" | "push-pull";
}

interface AntiEntropyMessage {
  readonly tracers: readonly number[];
  readonly asks: boolean;
}

interface AntiEntropyState {
  readonly known: number[];
}

function merge(
  node: MessageNode<never, unknown>,
  { known }: AntiEntropyState,
  tracers: readonly number[],
): void {
  for (const tracer of tracers.filter((each) => !known.includes(each))) {
    known.push(tracer);
    node.learn(tracer);
  }
}

/** Each round a node tells a random neighbour all that it knows, asks for all that the neighbour knows, or both. */
const handlers: MessageProtocol<AntiEntropyState, AntiEntropyMessage, AntiEntropyParams> = {
  init: () => ({ known: [] }),
  onInsert: (node, state, tracer) => merge(node, state, [tracer]),
  onTick(node, { known }) {
    const { style } = node.params;
    const peer = node.randomNeighbour();
    if (peer !== undefined)
      node.send(peer, { tracers: style === "pull" ? [] : known, asks: style !== "push" });
  },
  onMessage(node, state, from, { tracers, asks }) {
    if (asks) node.send(from, { tracers: state.known, asks: false });
    merge(node, state, tracers);
  },
};

export const antiEntropy = builtInMessages({
  handlers,
  params: mapping({ style: choice(["push", "pull", "push-pull"]).default("push-pull") }),
});
