import type { Exchange } from "../../../engine/node-group.js";
import type { OUTCOMES } from "../../../engine/node-view.js";
import type { Role } from "../../../model/experiment.js";
import type { DropCause } from "../../../network/ledger.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { Header, Kind } from "./wire.js";

export type Outcome = (typeof OUTCOMES)[number];

/** `refused`: the contacted node turned the request down, which traces and the API call `declined`. `noPeer`: the node had nobody to contact. */
export type Incident = "refused" | "late" | "repeated" | "missedTick" | "noPeer";

/** Sees every step of every exchange after the warm-up. The arguments are valid during the call only. */
export interface ExchangeObserver {
  requested?(exchange: Exchange, request: ItemBatch): void;
  updating?(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void;
  updated?(exchange: Exchange, role: Role, received: ItemBatch, unplaced: number): void;
  ended?(exchange: Exchange, outcome: Outcome): void;
  noted?(exchange: Exchange, incident: Incident): void;
}

/** An observer that also hears what the network and the timeline do. */
export interface RunObserver extends ExchangeObserver {
  /** `node` is the end of the exchange at which the drop is known. */
  dropped?(exchange: Exchange, node: number, message: Kind, cause: DropCause): void;
  /** Something other than an exchange has happened to a node, whose cache was `before`. */
  changed?(kind: NodeIncident, node: number, before: Int32Array): void;
}

export type NodeIncident = "crash" | "restart" | "wipe" | "insert";

export function nodeIn(exchange: Exchange, role: Role): number {
  return role === "initiator" ? exchange.initiator : exchange.peer;
}

export const senderOf = (kind: Kind, { initiator, peer }: Exchange): number =>
  kind === "request" ? initiator : peer;
export const receiverOf = (kind: Kind, { initiator, peer }: Exchange): number =>
  kind === "request" ? peer : initiator;

/** The exchange that a datagram to `receiver` belongs to. */
export function exchangeOf({ kind, sender, round }: Header, receiver: number): Exchange {
  return kind === "request"
    ? { initiator: sender, peer: receiver, round }
    : { initiator: receiver, peer: sender, round };
}
