import type { Message } from "../protocols/message.js";
import type { Role } from "../protocols/protocol.js";

/** A node initiates once in a round, so `initiator` and `round` name an exchange. */
export interface Exchange {
  initiator: number;
  peer: number;
  round: number;
}

/** How an exchange ended for its initiator. `overlapped` is completed too; `abandoned` is by a crash or a stop. */
export type Outcome = "completed" | "overlapped" | "timedOut" | "refused" | "abandoned";

/** `declined`: the contacted node answered busy. `noPeer`: the node had nobody to contact. */
export type Incident = "declined" | "late" | "repeated" | "missedTick" | "noPeer";

/** Sees every step of every exchange after the warm-up. The arguments are valid during the call only. */
export interface ExchangeObserver {
  requested?(exchange: Exchange, request: Message): void;
  updating?(exchange: Exchange, role: Role, sent: Message, received: Message): void;
  updated?(exchange: Exchange, role: Role, received: Message, unplaced: number): void;
  ended?(exchange: Exchange, outcome: Outcome): void;
  noted?(exchange: Exchange, incident: Incident): void;
}

export function nodeIn(exchange: Exchange, role: Role): number {
  return role === "initiator" ? exchange.initiator : exchange.peer;
}
