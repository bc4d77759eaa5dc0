import * as z from "zod";

/** What made a node's items change. */
export const itemChangeSchema = z.object({
  round: z.int(),
  cause: z.enum(["start", "turn", "message", "timer", "insertion", "retirement", "reading", "crash", "wipe"]),
  from: z.int().optional().describe("The sender of that message."),
  lostTo: z.int().optional().describe("The node to which it then sent a datagram that was dropped."),
});
export type ItemChange = z.output<typeof itemChangeSchema>;

export const itemEndSchema = itemChangeSchema.extend({ item: z.int(), node: z.int() });
/** Where an item's last copy at a running node went. */
export type ItemEnd = z.output<typeof itemEndSchema>;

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
    const [before, after] = [this.counted[node], isRunning ? items : NOTHING];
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
