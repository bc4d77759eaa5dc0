// Which items the nodes of a message protocol pass on and evict, as their undisturbed exchanges show it.
import { recordOf } from "../../../base/records.js";
import { addShare, noShares } from "../../../verdict/outliers.js";
import { countOrder, MOST_TRAITS, needsOrder, TRAITS } from "../../../verdict/trait-findings.js";
import type { OrderCounts, TraitCounts } from "../../../verdict/trait-findings.js";
import type { ExchangeSide } from "./conservation-counter.js";

/** Those of workers and trials add up. */
export interface ItemChoices {
  /** Of the items that only one side held, those that the other side took. */
  readonly passes: TraitCounts;
  /** Of those that were taken, those that the first side gave up. */
  readonly evicts: TraitCounts;
  readonly order: OrderCounts;
}

/** The items of so many exchanges in a trial are counted, since that costs more than the exchange does. */
const MOST_ITEMS = 200_000;

/** When each of a node's items came, counted in the changes of its cache. */
interface Arrivals {
  held: Int32Array;
  changes: number;
  byItem: Map<number, number>;
}

export class ItemChoiceCounter {
  readonly counts: ItemChoices = {
    passes: recordOf(TRAITS, noShares),
    evicts: recordOf(TRAITS, noShares),
    order: { pairs: 0, swapped: 0 },
  };
  private readonly arrivals = new Map<number, Arrivals>();
  private counted = 0;

  /** The ids from `ordinaryItems` on are tracers. */
  constructor(private readonly ordinaryItems: number) {}

  /** The changes of its cache through which each of the items that a node holds has stayed. Null once enough are counted. */
  tenuresAt(node: number, held: Int32Array): number[] | null {
    if (this.counted >= MOST_ITEMS) return null;
    let arrivals = this.arrivals.get(node);
    if (arrivals === undefined)
      this.arrivals.set(node, (arrivals = { held: new Int32Array(0), changes: 0, byItem: new Map() }));
    if (arrivals.held !== held) {
      const { byItem } = arrivals;
      const now = ++arrivals.changes;
      arrivals.byItem = new Map(Array.from(held, (item) => [item, byItem.get(item) ?? now]));
      arrivals.held = held;
    }
    const { changes, byItem } = arrivals;
    return Array.from(held, (item) => changes - (byItem.get(item) ?? changes));
  }

  /** `tenures` are those of the items that `own` held before. */
  add(own: ExchangeSide, tenures: readonly number[], other: ExchangeSide): void {
    const [heldByOther, keptByOther, kept] = [other.before, other.after, own.after].map(
      (items) => new Set(items),
    );
    const unshared = [...own.before.keys()].filter((index) => !heldByOther.has(own.before[index]));
    const passed = this.count(this.counts.passes, own, tenures, unshared, (item) => keptByOther.has(item));
    this.count(this.counts.evicts, own, tenures, passed, (item) => !kept.has(item));
    if (needsOrder(this.counts.order)) countOrder(this.counts.order, own.before, own.after);
    this.counted += own.before.length;
  }

  /** Gives those of the `open` places in the cache whose item was chosen. */
  private count(
    traits: TraitCounts,
    { before }: ExchangeSide,
    tenures: readonly number[],
    open: readonly number[],
    isChosen: (item: number) => boolean,
  ): number[] {
    const chosen = open.filter((index) => isChosen(before[index]));
    const share = chosen.length / open.length;
    for (const index of share > 0 && share < 1 ? open : []) {
      const item = before[index];
      const made = Number(isChosen(item));
      // All tracers share group 0.
      if (item >= this.ordinaryItems) addShare(traits.item, 0, made, share, 1);
      else if (item < MOST_TRAITS.items) addShare(traits.item, item + 1, made, share, 1);
      addShare(traits.tenure, Math.min(MOST_TRAITS.tenure, tenures[index]), made, share, 1);
      addShare(traits.cache, index, made, share, 1);
    }
    return chosen;
  }
}
