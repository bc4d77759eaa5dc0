import { RandomStream, trialKey, type StreamKey } from "../base/random.js";
import type { CommonScenario } from "../scenario/scenario.js";

/** The news that each node starts a trial with. It depends on the node, and not on the worker that hosts it. */
export class FirstItems {
  private readonly ranks: Int32Array;
  private readonly key: StreamKey;
  private readonly random = new RandomStream();
  /** By item: the latest fill that has it. */
  private readonly marks: Int32Array;
  private fills = 0;

  constructor(scenario: CommonScenario, items: number, trial: number) {
    this.ranks = new RandomStream(trialKey(scenario, trial, "first copies")).permutation(scenario.nodes);
    this.key = trialKey(scenario, trial, "caches");
    this.marks = new Int32Array(items);
  }

  /** Fills all `slots`. The items are first dealt round the nodes, so that each has a copy. */
  fill(node: number, slots: Int32Array): Int32Array {
    const { marks, ranks } = this;
    const held = ++this.fills;
    let size = 0;
    for (let item = ranks[node]; item < marks.length; item += ranks.length) {
      marks[item] = held;
      slots[size++] = item;
    }
    const random = this.random.seek(this.key, node, 0);
    while (size < slots.length) {
      const item = random.below(marks.length);
      if (marks[item] !== held) slots[size++] = item;
      marks[item] = held;
    }
    return slots;
  }
}
