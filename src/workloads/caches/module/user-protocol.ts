import { quoted, RunFailure } from "../../../base/errors.js";
import type { RandomStream } from "../../../base/random.js";
import type { Role } from "../../../model/experiment.js";
import { enterCall, leaveCall } from "../../../engine/running-call.js";
import { messageWithLine } from "../../../scenario/error-lines.js";
import { refuseIfAsync, sampleSize, type Random } from "../../../scenario/user-module.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { Cache } from "../cache/cache.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { Protocol, Turn } from "../protocols/protocol.js";
import { itemLists, type ItemLists } from "./item-lists.js";

/** The node that an operation runs on. Items are whole numbers. */
export interface GossipNode {
  readonly id: number;
  /** The other node of the exchange; undefined in `choosePeer`. */
  readonly peer: number | undefined;
  readonly role: Role;
  /** The round is negative during the warm-up. */
  readonly round: number;
  /** The items held, in the order in which `update` last returned them. */
  readonly cache: readonly number[];
  readonly cacheSize: number;
  readonly exchangeSize: number;
  /** The scenario's `params`. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly random: Random;
  /** A neighbour in the topology, or undefined if the node has none. */
  randomNeighbour(): number | undefined;
  /** `count` random items of the cache, or all if it has fewer. */
  pick(count: number): number[];
  /** Those of `received` that the cache lacks. */
  fresh(received: readonly number[]): number[];
  /** Those of `sent` that the cache still holds, and that are not among `received`. */
  spare(sent: readonly number[], received: readonly number[]): number[];
  /**
   * The cache with `fresh` in it: in empty slots first, and then in the places of random ones of `old`. If those run
   * out, random ones of `fresh` are left out.
   */
  replace(old: readonly number[], fresh: readonly number[]): number[];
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

const orUndefined = (id: number): number | undefined => (id === NO_NODE ? undefined : id);

let indexes = new Int32Array(0);

function randomOf(stream: RandomStream): Random {
  return {
    fraction: () => stream.fraction(),
    below: (bound) => stream.below(bound),
    sample<Value>(values: readonly Value[], count: number) {
      const { length } = values;
      if (indexes.length < length) indexes = new Int32Array(length).map((_, index) => index);
      // A seed's digest rests on a draw for every entry, and not only for those of the sample.
      const shuffled = stream.sampleOf(indexes, length, length);
      const sample = new Array<Value>(sampleSize(count, length));
      for (let index = 0; index < sample.length; index++) sample[index] = values[shuffled[index]];
      return sample;
    },
  };
}

function listFor(helper: string, value: readonly number[]): readonly number[] {
  if (Array.isArray(value)) return value as number[];
  throw new Error(`node.${helper} got ${quoted(value)} for a list. Give it an array of items`);
}

/** Whether the lists know the cache of the call under way. Most calls of `choosePeer` have no need of that. */
let isHeld = false;

function listsAt({ cache }: Turn): ItemLists {
  const lists = itemLists(cache.store.shape);
  if (!isHeld) lists.hold(cache);
  isHeld = true;
  return lists;
}

type NodeMethods = Pick<GossipNode, "random" | "randomNeighbour" | "pick" | "fresh" | "spare" | "replace">;

/** One `turn` object serves all the calls of a trial, so these are made once. */
function methodsOf(turn: Turn): NodeMethods {
  const { random, topology } = turn;
  const lists = (): ItemLists => listsAt(turn);
  return {
    random: randomOf(random),
    randomNeighbour: () => orUndefined(topology.randomNeighbour(turn.node, random)),
    pick: (count) => lists().pick(sampleSize(count, turn.cache.size, "node.pick"), random),
    fresh: (received) => lists().fresh(listFor("fresh", received)),
    spare: (sent, received) => lists().spare(listFor("spare", sent), listFor("spare", received)),
    replace: (old, fresh) => lists().replace(listFor("replace", old), listFor("replace", fresh), random),
  };
}

interface CacheCopy {
  readonly cache: Cache;
  readonly round: number;
  readonly items: readonly number[];
}

/** Makes the `node` that a user's operations get. */
class NodeViews {
  /** One copy serves all the steps of an exchange. Only an update changes a cache within a round. */
  private initiator: CacheCopy | null = null;
  private contacted: CacheCopy | null = null;
  private latest: { readonly turn: Turn; readonly methods: NodeMethods } | null = null;

  /** Begins a call. */
  of(turn: Turn): GossipNode {
    if (this.latest?.turn !== turn) this.latest = { turn, methods: methodsOf(turn) };
    const { methods } = this.latest;
    isHeld = false;
    return {
      id: turn.node,
      peer: orUndefined(turn.peer),
      role: turn.role,
      round: turn.round,
      cache: this.itemsAt(turn),
      cacheSize: turn.cache.capacity,
      exchangeSize: turn.exchangeSize,
      params: turn.params,
      random: methods.random,
      randomNeighbour: methods.randomNeighbour,
      pick: methods.pick,
      fresh: methods.fresh,
      spare: methods.spare,
      replace: methods.replace,
    };
  }

  /** The cache has changed. */
  forget(cache: Cache): void {
    if (this.initiator?.cache === cache) this.initiator = null;
    if (this.contacted?.cache === cache) this.contacted = null;
  }

  private itemsAt({ cache, round, role }: Turn): readonly number[] {
    const copy = role === "initiator" ? this.initiator : this.contacted;
    if (copy?.cache === cache && copy.round === round) return copy.items;
    // Frozen, so that changing it in place fails loudly and not in silence.
    const items = Object.freeze(itemLists(cache.store.shape).toArray(cache.slots, cache.size));
    if (role === "initiator") this.initiator = { cache, round, items };
    else this.contacted = { cache, round, items };
    return items;
  }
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

export const OPERATIONS = ["choosePeer", "prepareMessage", "update"] as const;

/** Runs a user's operations behind the built-in interface, and checks all that they return. */
export function adaptUserProtocol(name: string, operations: GossipOperations): Protocol {
  const items = operations.items ?? "news";
  const views = new NodeViews();

  function guarded<Result>(
    operation: (typeof OPERATIONS)[number],
    run: (turn: Turn, first: ItemBatch, second: ItemBatch) => Result,
  ): (turn: Turn, ...messages: ItemBatch[]) => Result {
    const number = OPERATIONS.indexOf(operation) + 1;
    return (turn, first, second) => {
      enterCall(number, turn.node, turn.round);
      try {
        return run(turn, first, second);
      } catch (cause) {
        const where = `node ${turn.topology.idOf(turn.node)} in round ${turn.round}`;
        throw new RunFailure(`${name}: ${operation} failed at ${where}: ${messageWithLine(cause)}`, {
          cause,
        });
      } finally {
        leaveCall();
      }
    };
  }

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

    prepareMessage: guarded("prepareMessage", (turn, message: ItemBatch) => {
      const chosen: unknown = operations.prepareMessage(views.of(turn));
      const publishes = items === "nodes" && Array.isArray(chosen) && chosen.includes(turn.node);
      const list = checkedList(chosen, turn.exchangeSize + Number(publishes), "a message");
      const lists = listsAt(turn);
      if (publishes) lists.allowOne(turn.node, true);
      message.items.set(lists.accept(list));
      message.length = list.length;
    }),

    update: guarded("update", (turn, sent: ItemBatch, received: ItemBatch) => {
      const { cache } = turn;
      const lists = itemLists(cache.store.shape);
      const next = operations.update(
        views.of(turn),
        lists.toArray(sent.items, sent.length),
        lists.toArray(received.items, received.length),
      );
      const list = checkedList(next, cache.capacity, "a cache");
      listsAt(turn).allow(sent.items, sent.length);
      lists.allow(received.items, received.length);
      if (items === "nodes") lists.allowOne(turn.node, false);
      cache.slots.set(lists.accept(list));
      cache.size = list.length;
      views.forget(cache);
      return 0;
    }),
  };
}
