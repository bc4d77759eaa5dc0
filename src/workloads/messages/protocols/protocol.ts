import type * as z from "zod";
import type { Random } from "../../../scenario/user-module.js";

/** The node that a handler runs on. It can be used during that call only. */
export interface MessageNode<Message = unknown, Params = Record<string, unknown>> {
  /** The node's number, from 0 to `nodes` − 1. */
  readonly id: number;
  readonly nodes: number;
  /** The round is negative during the warm-up. */
  readonly round: number;
  /** The scenario's `params`. */
  readonly params: Readonly<Params>;
  readonly random: Random;
  neighbours(): number[];
  /** Undefined if the node has none. */
  randomNeighbour(): number | undefined;
  /** Sends any JSON value to any node, as one datagram. */
  send(to: number, message: Message): void;
  /** Calls `onTimer` once, after at least a millisecond. It replaces a running timer of that name. */
  setTimer(name: string, ms: number): void;
  /** Tells the collector that this node now has the tracer. */
  learn(tracer: number): void;
}

/** A protocol whose nodes keep any state, and send any messages. */
export interface MessageProtocol<
  State = Record<string, unknown>,
  Message = unknown,
  Params = Record<string, unknown>,
> {
  /** This node's state; `{}` by default. It is called again after a restart with `cache: lost`. */
  init?(node: MessageNode<Message, Params>): State;
  /** Is called once a round, at the node's phase. */
  onTick?(node: MessageNode<Message, Params>, state: State): void;
  onMessage(node: MessageNode<Message, Params>, state: State, from: number, message: Message): void;
  onTimer?(node: MessageNode<Message, Params>, state: State, name: string): void;
  /** Tracer 0, 1, … is born at this node. */
  onInsert?(node: MessageNode<Message, Params>, state: State, tracer: number): void;
  /** Numbers that the collector reads at the start of each round. */
  measure?(node: MessageNode<Message, Params>, state: State): Readonly<Record<string, number | undefined>>;
}

export type AnyMessageProtocol = MessageProtocol<unknown, unknown, unknown>;

/** What the file of a built-in protocol exports. */
export interface BuiltInMessages {
  readonly handlers: AnyMessageProtocol;
  readonly params: z.ZodType<Record<string, unknown>>;
  /** Whether each tracer has messages of its own, so that those of one trial count as independent. */
  readonly tracersTravelApart?: boolean;
}

export const HANDLERS = ["init", "onTick", "onMessage", "onTimer", "onInsert", "measure"] as const;
export type HandlerName = (typeof HANDLERS)[number];
