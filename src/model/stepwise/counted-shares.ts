import { ones } from "../layers.js";
import type { LayerBlock } from "./layer-block.js";

/** A share of fewer layers than this is mostly chance. */
const FEWEST_LAYERS = 10;

/** How the two messages of an update lie to each other, and to the node's cache. */
export interface Shares {
  /** Of the received items: those that the node lacks. */
  readonly fresh: number;
  /** Of the sent items: those that it still holds and did not get back, and those that it got back. */
  readonly spare: number;
  readonly returned: number;
}

/** As the layers of `block` have them. Null if either message has too few. */
export function countedShares(
  block: LayerBlock,
  node: number,
  sent: number,
  received: number,
): Shares | null {
  const { held, messages, words } = block;
  let [outgoing, incoming, fresh, spare, returned] = [0, 0, 0, 0, 0];
  for (let word = 0; word < words; word++) {
    const own = held[node * words + word];
    const out = messages[sent * words + word];
    const back = messages[received * words + word];
    outgoing += ones(out);
    incoming += ones(back);
    fresh += ones(back & ~own);
    spare += ones(out & own & ~back);
    returned += ones(out & back);
  }
  if (Math.min(outgoing, incoming) < FEWEST_LAYERS) return null;
  return { fresh: fresh / incoming, spare: spare / outgoing, returned: returned / outgoing };
}
