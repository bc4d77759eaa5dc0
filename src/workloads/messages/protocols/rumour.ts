import { choice, flag, mapping, wholeNumber } from "../../../base/fields.js";
import { builtInMessages, type MessageNode, type MessageProtocol } from "./protocol.js";

export interface RumourParams {
  readonly k: number;
  /** Whether only the pushes to a node that knew already count towards a stop. */
  readonly feedback: boolean;
  /** A node stops after k such pushes in a row, or with chance 1/k at each. */
  readonly stop: "counter" | "coin";
}

/** A push, or with `knew` the feedback on one. */
export interface RumourMessage {
  readonly tracer: number;
  readonly knew?: boolean;
}

interface RumourState {
  known: number[];
  /** The rumours that it still spreads, each with its counter. */
  hot: { readonly tracer: number; count: number }[];
}

type RumourNode = MessageNode<RumourMessage, RumourParams>;

function hear(node: RumourNode, state: RumourState, tracer: number): void {
  node.learn(tracer);
  state.known = state.known.concat(tracer);
  state.hot = state.hot.concat({ tracer, count: 0 });
}

function loseInterest(
  { params, random }: RumourNode,
  state: RumourState,
  rumour: RumourState["hot"][number],
): void {
  const stops = params.stop === "coin" ? random.below(params.k) === 0 : ++rumour.count >= params.k;
  if (stops) state.hot = state.hot.filter((other) => other !== rumour);
}

/** Rumour mongering by push (Demers et al., 1987). Each rumour goes its own way. */
const handlers: MessageProtocol<RumourState, RumourMessage, RumourParams> = {
  init: () => ({ known: [], hot: [] }),
  onInsert: hear,
  onTick(node, state) {
    for (const hot of state.hot) {
      const peer = node.randomNeighbour();
      if (peer !== undefined) node.send(peer, { tracer: hot.tracer });
      if (!node.params.feedback) loseInterest(node, state, hot);
    }
  },
  onMessage(node, state, from, { tracer, knew }) {
    if (knew === undefined) {
      const isKnown = state.known.includes(tracer);
      if (!isKnown) hear(node, state, tracer);
      if (node.params.feedback) node.send(from, { tracer, knew: isKnown });
      return;
    }
    const hot = state.hot.find((each) => each.tracer === tracer);
    if (hot === undefined) return;
    if (knew) loseInterest(node, state, hot);
    else hot.count = 0;
  },
  measure: (_node, state) => ({ spreading: state.hot.length }),
};

export const rumour = builtInMessages({
  handlers,
  params: mapping({
    k: wholeNumber(1, 1000).default(3),
    feedback: flag.default(false),
    stop: choice(["counter", "coin"]).default("coin"),
  }),
  measures: ["spreading"],
  tracersTravelApart: true,
});
