import { ones } from "../layers.js";
import type { StepRules } from "../table.js";
import type { LayerBlock, LayeredNodes, ScheduledExchange, Steps } from "./layer-block.js";

/** A share of fewer layers than this is mostly chance. */
const FEWEST_LAYERS = 10;

/** How the two messages of an update lie to each other, and to the node's cache. */
export interface Shares {
  /** The share of the received items that the node lacks. */
  readonly fresh: number;
  /** The shares of the sent items that it still holds and did not get back, and that it got back. */
  readonly spare: number;
  readonly returned: number;
}

/** The shares as the layers of `block` have them. Null if either message has too few. */
function countedShares(block: LayerBlock, node: number, sent: number, received: number): Shares | null {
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

/**
 * gossiplab's own extension of the pairwise model. An item is still one bit a node, but an exchange is three
 * steps, and others may come between them. docs/model.md derives the equations.
 */
export class ThreeSteps implements Steps {
  /** m, by message: the expected number of its items. */
  private readonly sizes: number[] = [];
  /** p, by request: as it was before either side updated. */
  private readonly pInx: number[] = [];
  /** u, by node: the share of its latest request's items that it still holds. */
  private readonly stillHeld: Float64Array;
  /** By node: the exchange that it initiated, while that is under way. */
  private readonly underWay: (ScheduledExchange | null)[];
  /** By request: whether its two nodes contacted each other at the same time. */
  private readonly isCrossed: boolean[] = [];

  constructor(
    private readonly rules: StepRules,
    private readonly nodes: LayeredNodes,
  ) {
    this.stillHeld = new Float64Array(nodes.fill.length);
    this.underWay = Array.from(nodes.fill, () => null);
  }

  /** The initiator selects its request, and remembers it. */
  initiate(exchange: ScheduledExchange): void {
    const { initiator, request } = exchange;
    this.select(initiator, request, this.rules.sends.request);
    this.stillHeld[initiator] = 1;
    this.underWay[initiator] = exchange;
    this.isCrossed[request] = false;
  }

  /** The contacted node selects its reply, and updates at once: it holds all that it sent. */
  serve(exchange: ScheduledExchange): void {
    const { initiator, contacted, request, reply } = exchange;
    const own = this.underWay[contacted];
    if (own?.contacted === initiator) this.isCrossed[request] = this.isCrossed[own.request] = true;
    this.pInx[request] = this.nodes.pInx(initiator, contacted);
    this.select(contacted, reply, this.rules.sends.reply);
    const { lost, regained } = this.update(contacted, reply, request, this.shares(exchange, contacted, 1));

    // If it waits for a reply of its own, this update has changed what it still holds of its request.
    const u = this.stillHeld[contacted];
    this.stillHeld[contacted] = u * (1 - lost) + (1 - u) * regained;
  }

  /** The initiator updates. The requests that it served meanwhile have left it fewer slots to offer. */
  complete(exchange: ScheduledExchange): void {
    const { initiator, request, reply } = exchange;
    this.update(initiator, request, reply, this.shares(exchange, initiator, this.stillHeld[initiator]));
  }

  end(exchange: ScheduledExchange): void {
    if (this.underWay[exchange.initiator] === exchange) this.underWay[exchange.initiator] = null;
  }

  /** A node sends m = min(s, f) items, so each that it holds with the chance σ = m / f. */
  private select(node: number, message: number, sends: boolean): void {
    const { exchangeSize, fill, blocks } = this.nodes;
    const size = (this.sizes[message] = sends ? Math.min(exchangeSize, fill[node]) : 0);
    for (const block of blocks) block.select(node, message, size === 0 ? 0 : size / fill[node]);
  }

  /** The shares that follow from p and u. Crossed exchanges pass the same items back and forth, which no one p can express. */
  private shares({ initiator, request, reply }: ScheduledExchange, node: number, u: number): Shares {
    const { cacheSize, fill, blocks } = this.nodes;
    const [sent, received] = node === initiator ? [request, reply] : [reply, request];
    const counted = this.isCrossed[request] ? countedShares(blocks[0], node, sent, received) : null;
    const p = this.pInx[request];
    const returned = (p * this.sizes[received]) / cacheSize;
    return counted ?? { fresh: 1 - (p * fill[node]) / cacheSize, spare: u * (1 - returned), returned };
  }

  /** Returns the chance that an item which the node held is gone, and that one which it had given up is back. */
  private update(
    node: number,
    sent: number,
    received: number,
    shares: Shares,
  ): { lost: number; regained: number } {
    const { cacheSize, fill, blocks } = this.nodes;
    const held = fill[node];
    const fresh = this.sizes[received] * shares.fresh;
    const spare = this.sizes[sent] * shares.spare;
    const chances = this.rules.update({ held, empty: cacheSize - held, fresh, spare });

    for (const block of blocks) block.update(node, sent, received, chances);
    fill[node] = Math.min(cacheSize, held + fresh);
    return {
      lost: held === 0 ? 0 : (chances.evict * spare) / held,
      regained: shares.returned * chances.keep,
    };
  }
}
