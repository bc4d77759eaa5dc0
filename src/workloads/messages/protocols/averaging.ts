import { mapping } from "../../../base/fields.js";
import { builtInMessages, type MessageProtocol } from "./protocol.js";

/** A request holds the initiator's estimate, and its reply what the partner took of it. */
type AveragingMessage = { readonly estimate: number } | { readonly taken: number };

/**
 * Push-pull averaging (Jelasity, Montresor and Babaoglu, 2005) of random numbers between 0 and 1. What one
 * side gains the other gives up, so overlapping exchanges keep the sum. A lost reply does not.
 */
const handlers: MessageProtocol<{ estimate: number }, AveragingMessage> = {
  init: (node) => ({ estimate: node.random.fraction() }),
  onTick(node, { estimate }) {
    const peer = node.randomNeighbour();
    if (peer !== undefined) node.send(peer, { estimate });
  },
  onMessage(node, state, from, message) {
    if ("taken" in message) {
      state.estimate -= message.taken;
      return;
    }
    const taken = (message.estimate - state.estimate) / 2;
    state.estimate += taken;
    node.send(from, { taken });
  },
  measure: (_node, { estimate }) => ({ estimate }),
};

export const averaging = builtInMessages({ handlers, params: mapping({}), measures: ["estimate"] });
