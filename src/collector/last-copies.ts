import * as z from "zod";
import { causeOfDeath, type CopyLoss, type DeathCause } from "../engine/death-causes.js";
import { publishedDeath, type Death } from "../engine/node-view.js";

/** What made a node's items change. */
const itemChangeSchema = z.object({
  round: z.int(),
  cause: z.enum(["start", "turn", "message", "timer", "insertion", "retirement", "reading", "crash", "wipe"]),
  from: z.int().optional().describe("The sender of that message."),
  lostTo: z.int().optional().describe("The node to which it then sent a datagram that was dropped."),
});
export type ItemChange = z.output<typeof itemChangeSchema>;

export const itemEndSchema = itemChangeSchema.extend({ item: z.int(), node: z.int() });
/** Where an item's last copy at a running node went. */
export type ItemEnd = z.output<typeof itemEndSchema>;

function lossBy(change: ItemChange["cause"]): CopyLoss {
  if (change === "crash") return { kind: "holderDown" };
  // Only the copies at running nodes are followed, so a wipe takes one only if its node restarts as it crashes.
  if (change === "wipe") return { kind: "wiped", roundsDown: 0 };
  return { kind: "removed", isForNewTracer: change === "insertion" };
}

/** Why an item died whose last copy went in this change. */
export const deathReasonOf = ({ cause }: Pick<ItemChange, "cause">): DeathCause =>
  causeOfDeath(lossBy(cause));

/** The end of a tracer, as the HTTP API gives it. */
export function tracerDeath(tracer: number, end: ItemEnd): Death {
  return publishedDeath({ tracer, round: end.round, node: end.node, reason: deathReasonOf(end) });
}

const NOTHING = new Int32Array(0);

/** Follows every item's copies from one change to the next. It must hear of all the nodes. */
export class LastCopies {
  private readonly copies: Int32Array;
  /** By node: the items that count in `copies`. */
  private readonly counted: Int32Array[];
  private readonly ends = new Map<number, ItemEnd>();

  /** The ids from `itemIds` on are left out. */
  constructor(itemIds: number, nodes: number) {
    this.copies = new Int32Array(itemIds);
    this.counted = new Array<Int32Array>(nodes).fill(NOTHING);
  }

  /** `items` must not change afterwards. An item that was on its way has not ended once it arrives. */
  update(node: number, items: Int32Array, isRunning: boolean, change: ItemChange): void {
    const { copies, ends } = this;
    const before = this.counted[node];
    const after = isRunning ? items : NOTHING;
    if (before === after) return;
    this.counted[node] = after;
    for (const item of after) if (item < copies.length && copies[item]++ === 0) ends.delete(item);
    for (const item of before)
      if (item < copies.length && --copies[item] === 0) ends.set(item, { item, node, ...change });
  }

  /** The items that have no copy now, in the order in which they went. */
  all(): ItemEnd[] {
    return [...this.ends.values()];
  }
}
