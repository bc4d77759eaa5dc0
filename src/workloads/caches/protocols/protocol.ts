import type { RandomStream } from "../../../base/random.js";
import type { ProtocolTraits, Role } from "../../../model/experiment.js";
import type { Topology } from "../../../topology/topology.js";
import type { Cache } from "../cache/cache.js";
import type { ItemBatch } from "../cache/item-batch.js";

/** What a protocol sees of the node that it is running on. It is valid during one call only. */
export interface Turn {
  readonly node: number;
  /** The other node of the exchange; not yet known in `choosePeer`. */
  readonly peer: number;
  readonly role: Role;
  /** The round by the node's own clock. Warm-up rounds are negative. */
  readonly round: number;
  readonly cache: Cache;
  readonly exchangeSize: number;
  /** The scenario's, for a user's module. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly topology: Topology;
  readonly random: RandomStream;
}

/** The paper's three operations: RandomPeer, PrepareMsg and Update. */
export interface Protocol extends ProtocolTraits {
  /** `NO_NODE` lets the turn pass. */
  choosePeer(turn: Turn): number;
  /** Fills the empty `message` with at most `exchangeSize` items, and the node's own if it publishes one. */
  prepareMessage(turn: Turn, message: ItemBatch): void;
  /** Returns how many received items it had to keep but found no slot for. It may alter both messages. */
  update(turn: Turn, sent: ItemBatch, received: ItemBatch): number;
}
