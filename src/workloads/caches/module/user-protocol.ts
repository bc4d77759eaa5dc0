import { messageOf, RunFailure } from "../../../base/errors.js";
import { quoted } from "../../../base/suggest.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { Message } from "../cache/item-batch.js";
import type { Protocol, Turn } from "../protocols/protocol.js";
import type { GossipOperations } from "./gossip-operations.js";
import { itemLists } from "./item-lists.js";
import { NodeViews } from "./node-views.js";

export function refuseIfAsync(value: unknown): void {
  if (!(value instanceof Promise)) return;
  // Left alone, its rejection would end the process before this error is told.
  value.catch(() => undefined);
  throw new Error("it is async, but a node cannot wait for it. Make it a plain function");
}

function checkedList(value: unknown, most: number, room: string): readonly unknown[] {
  if (!Array.isArray(value)) {
    refuseIfAsync(value);
    throw new Error(`it returned ${quoted(value)}, not an array of items`);
  }
  if (value.length > most)
    throw new Error(`it returned ${value.length} items, which overfills ${room} of ${most}`);
  return value;
}

/** Runs a user's operations behind the built-in interface, and checks all that they return. */
export function adaptUserProtocol(name: string, operations: GossipOperations): Protocol {
  const items = operations.items ?? "news";
  const views = new NodeViews();

  const guarded =
    <Rest extends unknown[], Result>(operation: string, run: (turn: Turn, ...rest: Rest) => Result) =>
    (turn: Turn, ...rest: Rest): Result => {
      try {
        return run(turn, ...rest);
      } catch (cause) {
        const where = `node ${turn.topology.idOf(turn.node)} in round ${turn.round}`;
        throw new RunFailure(`${name}: ${operation} failed at ${where}: ${messageOf(cause)}`, { cause });
      }
    };

  return {
    items,
    peers: items === "nodes" ? "cache" : "topology",

    choosePeer: guarded("choosePeer", (turn) => {
      const peer = operations.choosePeer(views.of(turn));
      if (peer === undefined) return NO_NODE;
      if (Number.isInteger(peer) && peer >= 0 && peer < turn.topology.nodes && peer !== turn.node)
        return peer;
      refuseIfAsync(peer);
      throw new Error(`it returned ${quoted(peer)}, not the id of another node`);
    }),

    prepareMessage: guarded("prepareMessage", (turn, message: Message) => {
      const { cache } = turn;
      const chosen: unknown = operations.prepareMessage(views.of(turn));
      const publishes = items === "nodes" && Array.isArray(chosen) && chosen.includes(turn.node);
      const list = checkedList(chosen, turn.exchangeSize + Number(publishes), "a message");
      const lists = itemLists(cache.store.shape);
      lists.forbidAll();
      lists.allow(cache.slots, cache.size);
      if (publishes) lists.allowOne(turn.node, true);
      message.items.set(lists.accept(list));
      message.length = list.length;
    }),

    update: guarded("update", (turn, sent: Message, received: Message) => {
      const { cache } = turn;
      const lists = itemLists(cache.store.shape);
      const next = operations.update(
        views.of(turn),
        lists.toArray(sent.items, sent.length),
        lists.toArray(received.items, received.length),
      );
      const list = checkedList(next, cache.capacity, "a cache");
      lists.forbidAll();
      lists.allow(cache.slots, cache.size);
      lists.allow(sent.items, sent.length);
      lists.allow(received.items, received.length);
      if (items === "nodes") lists.allowOne(turn.node, false);
      cache.slots.set(lists.accept(list));
      cache.size = list.length;
      views.forget(cache);
      return 0;
    }),
  };
}
