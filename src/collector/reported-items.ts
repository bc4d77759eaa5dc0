// The collector's copy of the items that nodes say they hold, where the engine does not keep their caches itself.
import { quoted } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { momentsOfAll, type RunningMoments } from "../base/statistics/moments.js";
import type { Conditions } from "../faults/conditions.js";
import type { NodeRange } from "../topology/topology.js";
import type { HeldItems, ItemBounds } from "./cache-scan.js";
import { CensusTaker, type Holders } from "./census.js";
import type { Coverage } from "./coverage.js";
import { LastCopies, type ItemChange } from "./last-copies.js";
import { itemIdsOf, openStream, type TracerStream } from "./stream.js";
import { Tracers, type ItemScenario } from "./tracers.js";

export type HoldingScenario = ItemScenario & { readonly items: number; readonly cacheSize: number };

/** What one node last reported. A new report replaces `slots`, so that others may keep the old ones. */
class ReportedList implements HeldItems {
  slots = new Int32Array(0);

  get size(): number {
    return this.slots.length;
  }

  has(item: number): boolean {
    return this.slots.includes(item);
  }

  stampAt(): number {
    return 0;
  }
}

/** What the stream asks of the nodes. Each call ends in a report. */
export interface StreamSteps {
  insert(node: number, tracer: number): void;
  retire(node: number, item: number, substitute: number | undefined): void;
}

export class ReportedItems implements Holders {
  readonly caches: readonly ReportedList[];
  readonly tracers: Tracers;
  readonly bounds: ItemBounds;
  readonly census: CensusTaker;
  /** Null unless this worker has all the nodes. */
  readonly lastCopies: LastCopies | null;
  private readonly stream: TracerStream | null;
  private readonly isAlone: boolean;
  /** By item: the latest report that has it. */
  private readonly marks: Float64Array;
  private reports = 0;
  private isSwapping = false;

  constructor(
    private readonly scenario: HoldingScenario,
    readonly range: NodeRange,
    private readonly conditions: Conditions,
    coverage: Coverage,
  ) {
    const itemIds = itemIdsOf(scenario);
    this.bounds = { itemIds, cacheSize: scenario.cacheSize };
    this.caches = Array.from({ length: range.end - range.first }, () => new ReportedList());
    this.tracers = new Tracers(scenario, itemIds);
    this.stream = openStream(scenario, conditions, range);
    this.census = new CensusTaker(scenario, this, conditions, coverage, this.stream);
    this.isAlone = this.caches.length === scenario.nodes;
    this.lastCopies = this.isAlone ? new LastCopies(this.stream?.firstItem ?? itemIds, scenario.nodes) : null;
    this.marks = new Float64Array(itemIds);
  }

  heldBy(node: number): Int32Array {
    return this.caches[node - this.range.first].slots;
  }

  isOfStream(item: number): boolean {
    return item >= (this.stream?.firstItem ?? Infinity) && item < this.bounds.itemIds;
  }

  /** Takes all that `node` holds after `change`. Its errors complete "… failed at node N: ". */
  report(node: number, items: readonly unknown[], change: ItemChange): void {
    const list = this.caches[node - this.range.first];
    const before = list.slots;
    let isSame = items.length === before.length;
    for (let index = 0; isSame && index < before.length; index++) isSame = items[index] === before[index];
    if (!isSame) list.slots = this.checked(items);
    if (!isSame && this.isSwapping) this.countSwaps(node, before, list.slots);
    this.lastCopies?.update(node, list.slots, this.conditions.down[node] === 0, change);
    for (const item of list.slots) if (item >= this.scenario.items) this.census.coverItem(node, item);
  }

  /** The sizes of the running nodes' caches. Undefined if none runs. */
  sizes(): RunningMoments | undefined {
    const running = this.caches.filter((_, index) => this.conditions.down[this.range.first + index] === 0);
    return running.length === 0 ? undefined : momentsOfAll(running.map(({ size }) => size));
  }

  /** Retires the stream's old tracers and inserts its new ones. `copies` are the ordinary items' as `round` begins. */
  advanceStream(round: number, copies: Int32Array, steps: StreamSteps): void {
    const { stream, range } = this;
    if (stream === null) return;
    const births = stream.enterRound(round);
    this.isSwapping = true;
    this.caches.forEach((list, index) => {
      const node = range.first + index;
      for (const item of list.slots) {
        if (!stream.isRetired(item) || !list.has(item)) continue;
        // A dead item would hide that items die, so it serves only a node that holds all the living.
        const draw = stream.drawsFor(node, item, round);
        const lacks = (each: number): boolean => !list.has(each);
        const substitute =
          draw(copies.length, (each) => copies[each] > 0 && lacks(each)) ?? draw(copies.length, lacks);
        steps.retire(node, item, substitute ?? undefined);
      }
    });
    for (const { node, item } of births)
      if (node >= range.first && node < range.end && this.conditions.down[node] === 0)
        steps.insert(node, item - this.scenario.items);
    this.isSwapping = false;
  }

  private checked(items: readonly unknown[]): Int32Array<ArrayBuffer> {
    const { marks, scenario } = this;
    // Another worker may be a round ahead, and have a tracer that this one has not heard of.
    const born = this.isAlone ? this.tracers.items.length : scenario.tracers + LIMITS.insertedTracers;
    const slots = new Int32Array(items.length);
    const mark = ++this.reports;
    for (let index = 0; index < slots.length; index++) {
      const item = items[index] as number;
      if (!Number.isInteger(item) || item < 0 || (item >= scenario.items + born && !this.isOfStream(item)))
        throw new Error(
          `it has ${quoted(item)}, which is no item. Items are the numbers from 0 to ${scenario.items - 1}, and ${scenario.items} + each tracer that was inserted`,
        );
      if (marks[item] === mark) throw new Error(`it has item ${item} twice. Keep each item once`);
      marks[item] = mark;
      slots[index] = item;
    }
    return slots;
  }

  private countSwaps(node: number, before: Int32Array, after: Int32Array): void {
    const { items } = this.scenario;
    for (const item of before) if (item < items && !after.includes(item)) this.census.swap(node, item, -1);
    for (const item of after) if (item < items && !before.includes(item)) this.census.swap(node, item, 1);
  }
}
