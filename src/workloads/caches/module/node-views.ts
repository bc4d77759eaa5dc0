import type { RandomStream } from "../../../base/random.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { Cache } from "../cache/cache.js";
import type { Role, Turn } from "../protocols/protocol.js";
import type { GossipNode, Random } from "./gossip-operations.js";
import { itemLists } from "./item-lists.js";

const orUndefined = (id: number): number | undefined => (id === NO_NODE ? undefined : id);

function randomOf(stream: RandomStream): Random {
  let [inOrder, order] = [new Int32Array(0), new Int32Array(0)];
  return {
    fraction: () => stream.fraction(),
    below: (bound) => stream.below(bound),
    sample<Value>(values: readonly Value[], count: number) {
      const { length } = values;
      if (order.length !== length)
        [inOrder, order] = [new Int32Array(length).map((_, index) => index), new Int32Array(length)];
      order.set(inOrder);
      // A seed's digest rests on a draw for every entry, and not only for those of the sample.
      const shuffled = stream.takeSample(order, length, length);
      const sample = new Array<Value>(Math.trunc(Math.max(0, Math.min(count, length))) || 0);
      for (let index = 0; index < sample.length; index++) sample[index] = values[shuffled[index]];
      return sample;
    },
  };
}

interface CacheCopy {
  readonly cache: Cache;
  readonly round: number;
  readonly items: readonly number[];
}

/** Makes the `node` that a user's operations get. */
export class NodeViews {
  /** One copy serves all the steps of an exchange. Only an update changes a cache within a round. */
  private readonly copies: Record<Role, CacheCopy | null> = { initiator: null, contacted: null };
  private random: { readonly stream: RandomStream; readonly draws: Random } | null = null;

  of(turn: Turn): GossipNode {
    const { node, topology, random } = turn;
    if (this.random?.stream !== random) this.random = { stream: random, draws: randomOf(random) };
    return {
      id: node,
      peer: orUndefined(turn.peer),
      role: turn.role,
      round: turn.round,
      cache: this.itemsAt(turn),
      cacheSize: turn.cache.capacity,
      exchangeSize: turn.exchangeSize,
      random: this.random.draws,
      randomNeighbour: () => orUndefined(topology.randomNeighbour(node, random)),
    };
  }

  /** The cache has changed. */
  forget(cache: Cache): void {
    if (this.copies.initiator?.cache === cache) this.copies.initiator = null;
    if (this.copies.contacted?.cache === cache) this.copies.contacted = null;
  }

  private itemsAt({ cache, round, role }: Turn): readonly number[] {
    const copy = this.copies[role];
    if (copy?.cache === cache && copy.round === round) return copy.items;
    // Frozen, so that changing it in place fails loudly and not in silence.
    const items = Object.freeze(itemLists(cache.store.shape).toArray(cache.slots, cache.size));
    this.copies[role] = { cache, round, items };
    return items;
  }
}
