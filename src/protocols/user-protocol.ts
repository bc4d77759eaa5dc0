import { messageOf, RunFailure } from "../input/errors.js";
import { quoted } from "../input/suggest.js";
import type { RandomStream } from "../random/stream.js";
import { NO_NODE } from "../topology/topology.js";
import type { Protocol, Role, Turn } from "./protocol.js";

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

function randomOf(stream: RandomStream): Random {
  return {
    fraction: () => stream.fraction(),
    below: (bound) => stream.below(bound),
    sample(values, count) {
      const order = stream.permutation(values.length).subarray(0, Math.max(0, count));
      return Array.from(order, (index) => values[index]);
    },
  };
}

function viewOf(turn: Turn): GossipNode {
  const { node, topology, random } = turn;
  const orUndefined = (id: number): number | undefined => (id === NO_NODE ? undefined : id);
  return {
    id: node,
    peer: orUndefined(turn.peer),
    role: turn.role,
    round: turn.round,
    // Frozen, so that changing it in place fails loudly and not in silence.
    cache: Object.freeze(Array.from(turn.cache.snapshot())),
    cacheSize: turn.cache.capacity,
    exchangeSize: turn.exchangeSize,
    random: randomOf(random),
    randomNeighbour: () => orUndefined(topology.randomNeighbour(node, random)),
  };
}

export function refuseIfAsync(value: unknown): void {
  if (!(value instanceof Promise)) return;
  // Left alone, its rejection would end the process before this error is told.
  value.catch(() => undefined);
  throw new Error("it is async, but a node cannot wait for it. Make it a plain function");
}

function checkedItems(
  value: unknown,
  most: number,
  room: string,
  allowed: readonly number[],
): readonly number[] {
  refuseIfAsync(value);
  if (!Array.isArray(value)) throw new Error(`it returned ${quoted(value)}, not an array of items`);
  if (value.length > most)
    throw new Error(`it returned ${value.length} items, which overfills ${room} of ${most}`);
  const unused = new Set<unknown>(allowed);
  for (const item of value as unknown[]) {
    if (unused.delete(item)) continue;
    const fault = allowed.includes(item as number) ? "twice" : "although the node cannot have it";
    throw new Error(`it returned item ${quoted(item)} ${fault}`);
  }
  return value as number[];
}

/** Runs a user's operations behind the built-in interface, and checks all that they return. */
export function adaptUserProtocol(name: string, operations: GossipOperations): Protocol {
  const items = operations.items ?? "news";

  function guarded<Result>(operation: string, turn: Turn, run: (node: GossipNode) => Result): Result {
    try {
      return run(viewOf(turn));
    } catch (cause) {
      const where = `node ${turn.topology.idOf(turn.node)} in round ${turn.round}`;
      throw new RunFailure(`${name}: ${operation} failed at ${where}: ${messageOf(cause)}`, { cause });
    }
  }

  return {
    items,
    peers: items === "nodes" ? "cache" : "topology",

    choosePeer: (turn) =>
      guarded("choosePeer", turn, (node) => {
        const peer = operations.choosePeer(node);
        if (peer === undefined) return NO_NODE;
        if (Number.isInteger(peer) && peer >= 0 && peer < turn.topology.nodes && peer !== node.id)
          return peer;
        refuseIfAsync(peer);
        throw new Error(`it returned ${quoted(peer)}, not the id of another node`);
      }),

    prepareMessage: (turn, message) =>
      guarded("prepareMessage", turn, (node) => {
        const chosen: unknown = operations.prepareMessage(node);
        const publishes = items === "nodes" && Array.isArray(chosen) && chosen.includes(node.id);
        const allowed = publishes ? [...node.cache, node.id] : node.cache;
        const most = node.exchangeSize + Number(publishes);
        for (const item of checkedItems(chosen, most, "a message", allowed)) message.add(item);
      }),

    update: (turn, sent, received) =>
      guarded("update", turn, (node) => {
        const known = [...node.cache, ...sent.toArray(), ...received.toArray()];
        const allowed = items === "nodes" ? known.filter((item) => item !== node.id) : known;
        const next = operations.update(node, sent.toArray(), received.toArray());
        const kept = checkedItems(next, node.cacheSize, "a cache", allowed);
        turn.cache.size = 0;
        for (const item of kept) turn.cache.add(item);
        return 0;
      }),
  };
}
