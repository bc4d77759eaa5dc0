import type { RandomStream } from "../../../base/random.js";
import type { Topology } from "../../../topology/topology.js";
import type { Cache } from "../cache/cache.js";
import type { Message } from "../cache/item-batch.js";

export type Role = "initiator" | "contacted";

/** What a protocol sees of the node that it is running on. It is valid during one call only. */
export interface Turn {
  readonly node: number;
  /** The other node of the exchange; not yet known in `choosePeer`. */
  readonly peer: number;
  readonly role: Role;
  /** By the node's own clock. Warm-up rounds are negative. */
  readonly round: number;
  readonly cache: Cache;
  readonly exchangeSize: number;
  readonly topology: Topology;
  readonly random: RandomStream;
}

/** What the model and the checks need to know of a protocol. They never go by its name. */
export interface ProtocolTraits {
  /** `nodes`: each node publishes one item, which bears its number and which it never stores itself. */
  readonly items: "news" | "nodes";
  /** What the number that travels with each item means, if there is one. */
  readonly stamps?: "age" | "round";
  /** Where it finds its partners. The model takes an overlay of caches as well mixed, whatever the topology. */
  readonly peers: "topology" | "cache";
  /** Which items an update draws its victims from. Without it, P_select and P_drop cannot be read off a table. */
  readonly evicts?: "sent" | "any";
  /** The only side that sends items, if one does not. */
  readonly onlySender?: Role;
}

/** The paper's three operations: RandomPeer, PrepareMsg and Update. */
export interface Protocol extends ProtocolTraits {
  /** `NO_NODE` lets the turn pass. */
  choosePeer(turn: Turn): number;
  /** Fills the empty `message` with at most `exchangeSize` items, and the node's own if it publishes one. */
  prepareMessage(turn: Turn, message: Message): void;
  /** Returns how many received items it had to keep but found no slot for. It may alter both messages. */
  update(turn: Turn, sent: Message, received: Message): number;
}
