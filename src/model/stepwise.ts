import type { LayeredNodes, ScheduledExchange, Steps } from "./layered-nodes.js";
import type { StepRules } from "./step-rules.js";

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

  constructor(
    private readonly rules: StepRules,
    private readonly nodes: LayeredNodes,
  ) {
    this.stillHeld = new Float64Array(nodes.fill.length);
  }

  /** The initiator selects its request, and remembers it. */
  initiate({ initiator, request }: ScheduledExchange): void {
    this.select(initiator, request, this.rules.sends.request);
    this.stillHeld[initiator] = 1;
  }

  /** The contacted node selects its reply, and updates at once: it holds all that it sent. */
  serve({ initiator, contacted, request, reply }: ScheduledExchange): void {
    const p = (this.pInx[request] = this.nodes.pInx(initiator, contacted));
    this.select(contacted, reply, this.rules.sends.reply);
    const { lost, regained } = this.update(contacted, reply, request, p, 1);

    // If it waits for a reply of its own, this update has changed what it still holds of its request.
    const u = this.stillHeld[contacted];
    this.stillHeld[contacted] = u * (1 - lost) + (1 - u) * regained;
  }

  /** The initiator updates. The requests that it served meanwhile have left it fewer slots to offer. */
  complete({ initiator, request, reply }: ScheduledExchange): void {
    this.update(initiator, request, reply, this.pInx[request], this.stillHeld[initiator]);
  }

  /** A node sends m = min(s, f) items, so each that it holds with the chance σ = m / f. */
  private select(node: number, message: number, sends: boolean): void {
    const { exchangeSize, fill, blocks } = this.nodes;
    const size = (this.sizes[message] = sends ? Math.min(exchangeSize, fill[node]) : 0);
    for (const block of blocks) block.select(node, message, size === 0 ? 0 : size / fill[node]);
  }

  /** Returns the chance that an item which the node held is gone, and that one which it had given up is back. */
  private update(
    node: number,
    sent: number,
    received: number,
    p: number,
    u: number,
  ): { lost: number; regained: number } {
    const { cacheSize, fill, blocks } = this.nodes;
    const held = fill[node];
    const isReceived = (p * this.sizes[received]) / cacheSize;
    const fresh = this.sizes[received] * (1 - (p * held) / cacheSize);
    const spare = this.sizes[sent] * u * (1 - isReceived);
    const chances = this.rules.update({ held, empty: cacheSize - held, fresh, spare });

    for (const block of blocks) block.update(node, sent, received, chances);
    fill[node] = Math.min(cacheSize, held + fresh);
    return { lost: held === 0 ? 0 : (chances.evict * spare) / held, regained: isReceived * chances.keep };
  }
}
