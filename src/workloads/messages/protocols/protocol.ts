import type * as z from "zod";
import type { Random } from "../../../scenario/user-module.js";

/** The node that a handler runs on. It can be used during that call only. */
export interface MessageNode<Message = unknown, Params = Record<string, unknown>> {
  /** The node's number, from 0 to `nodes` − 1. */
  readonly id: number;
  readonly nodes: number;
  /** The round is negative during the warm-up. */
  readonly round: number;
  /** The milliseconds since round 0 began. */
  readonly now: number;
  /** The milliseconds between its ticks. */
  readonly periodMs: number;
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
  /** Records an event, perhaps about another node. */
  emit(name: string, about?: number): void;
  /** The scenario's sizes. These and `initialItems` are for a protocol with `holds`. */
  readonly items: number;
  readonly cacheSize: number;
  readonly exchangeSize: number;
  /** The cache that a built-in protocol would start with. It is empty after a restart with `cache: lost`. */
  readonly initialItems: readonly number[];
}

/** A protocol whose nodes keep any state, and send any messages. */
export interface MessageProtocol<
  State = Record<string, unknown>,
  Message = unknown,
  Params = Record<string, unknown>,
> {
  /** This node's state; `{}` by default. It is called again after a restart with `cache: lost`. */
  init?(node: MessageNode<Message, Params>): State;
  /** Is called once in each of the node's periods, at its phase. */
  onTick?(node: MessageNode<Message, Params>, state: State): void;
  onMessage(node: MessageNode<Message, Params>, state: State, from: number, message: Message): void;
  onTimer?(node: MessageNode<Message, Params>, state: State, name: string): void;
  /** Tracer 0, 1, … is born at this node. With `holds`, put in the item `node.items + tracer`. */
  onInsert?(node: MessageNode<Message, Params>, state: State, tracer: number): void;
  /** Takes out a tracer of the `tracerStream`, and puts in `substitute`. That is undefined if the node lacks no item. */
  onRetire?(node: MessageNode<Message, Params>, state: State, item: number, substitute: number): void;
  /** The items that the node holds, each once. The collector reads them at the start of each round, and after each handler. */
  holds?(node: MessageNode<Message, Params>, state: State): Iterable<number>;
  /** Numbers that the collector reads at the start of each round. */
  measure?(node: MessageNode<Message, Params>, state: State): Readonly<Record<string, number | undefined>>;
}

export type AnyMessageProtocol = MessageProtocol<unknown, unknown, unknown>;

/** What the file of a built-in protocol exports. */
export interface BuiltInMessages<Schema extends z.ZodObject = z.ZodObject> {
  readonly handlers: AnyMessageProtocol;
  readonly params: Schema;
  /** The names that its `measure` gives. */
  readonly measures?: readonly string[];
  /** Whether each tracer has messages of its own, so that those of one trial count as independent. */
  readonly tracersTravelApart?: boolean;
}

/** Keeps the exact type of `params`, by which the library checks a scenario that a program writes. */
export const builtInMessages = <Schema extends z.ZodObject>(
  protocol: BuiltInMessages<Schema>,
): BuiltInMessages<Schema> => protocol;

export const HANDLERS = [
  "init",
  "onTick",
  "onMessage",
  "onTimer",
  "onInsert",
  "onRetire",
  "holds",
  "measure",
] as const;
