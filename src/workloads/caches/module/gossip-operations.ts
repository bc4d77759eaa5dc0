import type { Role } from "../protocols/protocol.js";

/** Seeded draws. A protocol that uses only these gives the same result for the same seed. */
export interface Random {
  /** Uniform in [0, 1). */
  fraction(): number;
  /** Uniform among 0 … bound − 1. */
  below(bound: number): number;
  /** `count` distinct entries in random order, or all if there are fewer. */
  sample<Value>(values: readonly Value[], count: number): Value[];
}

/** The node that an operation runs on. Items are whole numbers. */
export interface GossipNode {
  readonly id: number;
  /** The other node of the exchange; undefined in `choosePeer`. */
  readonly peer: number | undefined;
  readonly role: Role;
  /** Negative during the warm-up. */
  readonly round: number;
  /** The items held, in the order in which `update` last returned them. */
  readonly cache: readonly number[];
  readonly cacheSize: number;
  readonly exchangeSize: number;
  readonly random: Random;
  /** A neighbour in the topology, or undefined if the node has none. */
  randomNeighbour(): number | undefined;
}

/** The paper's three operations, on plain arrays. */
export interface GossipOperations {
  /** `nodes` makes each item a link to the node of that number, as in Cyclon. The default is `news`. */
  readonly items?: "news" | "nodes";
  /** The node to contact, or undefined to let the turn pass. */
  choosePeer(node: GossipNode): number | undefined;
  /** At most `exchangeSize` held items, and with `items: "nodes"` the node's own id too. */
  prepareMessage(node: GossipNode): readonly number[];
  /** The new cache: at most `cacheSize` distinct items among those held, sent and received. */
  update(node: GossipNode, sent: readonly number[], received: readonly number[]): readonly number[];
}
