import { quoted } from "../../../base/errors.js";
import type { RandomStream } from "../../../base/random.js";
import type { ItemChange } from "../../../collector/last-copies.js";
import { ITEM_KEYS } from "../../../model/item-settings.js";
import { frozen, sampleSize, type Random } from "../../../scenario/user-module.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessageNode } from "../protocols/protocol.js";
import type { Letter } from "./message-body.js";

/** What the handlers can do to the world outside their node. */
export interface HandlerEffects {
  round(): number;
  nowMs(): number;
  /** `cause` is the message that is being handled, if one is. */
  send(from: number, to: number, message: unknown, cause: Letter | null): void;
  setTimer(node: number, name: string, ms: number): void;
  learn(node: number, tracer: number): void;
  emit(node: number, nowMs: number, name: string, about?: number): void;
  /** Hears of each call that may change what a node holds. Null for a protocol without `holds`. */
  readonly watcher: {
    before(node: number, cause: ItemChange["cause"], message: Letter | null): void;
    after(node: number): void;
  } | null;
}

/** The call that is under way, which a handler's `node` stands for. */
export interface HandlerCall {
  readonly id: number;
  readonly round: number;
  nowMs(): number;
  initialItems(): readonly number[];
  random(): RandomStream;
  /** Runs a step that changes something. Its error ends the run, even if the handler catches it. */
  act(step: () => void): void;
  send(to: number, message: unknown): void;
  setTimer(name: string, ms: number): void;
  learn(tracer: number): void;
  emit(name: string, about?: number): void;
}

function randomFor(call: HandlerCall): Random {
  return {
    fraction: () => call.random().fraction(),
    below(bound) {
      if (bound >= 1 && bound <= Number.MAX_SAFE_INTEGER) return Math.floor(call.random().fraction() * bound);
      throw new Error(`random.below got ${quoted(bound)}. Give it a number from 1`);
    },
    sample(values, count) {
      const pool = [...values];
      const size = sampleSize(count, pool.length);
      for (let index = 0; index < size; index++) {
        const picked = index + call.random().below(pool.length - index);
        [pool[index], pool[picked]] = [pool[picked], pool[index]];
      }
      return pool.slice(0, size);
    },
  };
}

/** One object serves all the nodes of a worker. It checks what a handler passes to it. */
export function nodeApi(
  call: HandlerCall,
  { topology, scenario, periods, traffic }: MessageExperiment,
): MessageNode<unknown, unknown> {
  const { nodes, params, items, cacheSize, exchangeSize } = scenario;
  const isNode = (node: number): boolean => Number.isInteger(node) && node >= 0 && node < nodes;
  const node: Omit<
    MessageNode<unknown, unknown>,
    "now" | "periodMs" | "initialItems" | keyof typeof ITEM_KEYS
  > = {
    get id() {
      return call.id;
    },
    get round() {
      return call.round;
    },
    nodes,
    params: frozen(structuredClone(params)),
    random: randomFor(call),
    neighbours() {
      const neighbours = new Array<number>(topology.degree(call.id));
      for (let index = 0; index < neighbours.length; index++)
        neighbours[index] = topology.neighbour(call.id, index);
      return neighbours;
    },
    randomNeighbour() {
      const neighbour = topology.randomNeighbour(call.id, call.random());
      return neighbour === NO_NODE ? undefined : neighbour;
    },
    send: (to, message) =>
      call.act(() => {
        if (isNode(to)) return call.send(to, message);
        const hint =
          to === undefined ? ". randomNeighbour gives undefined at a node that has no neighbour" : "";
        throw new Error(
          `it sent to ${quoted(to)}, which is no node. Use a number from 0 to ${nodes - 1}${hint}`,
        );
      }),
    setTimer: (name, ms) =>
      call.act(() => {
        if (typeof name === "string" && Number.isFinite(ms) && ms >= 0) return call.setTimer(name, ms);
        throw new Error(
          `setTimer got ${quoted(name)} and ${quoted(ms)}. Give it a name, and a number of milliseconds`,
        );
      }),
    learn: (tracer) => call.act(() => call.learn(tracer)),
    emit: (name, about) =>
      call.act(() => {
        if (about === undefined || isNode(about)) return call.emit(name, about);
        throw new Error(
          `it emitted ${quoted(name)} about ${quoted(about)}, which is no node. Use a number from 0 to ${nodes - 1}, or leave it out`,
        );
      }),
  };
  // A state may hold its node, and its digest must not take these in. So they are not enumerable.
  return Object.defineProperties(node, {
    now: { get: () => call.nowMs() },
    periodMs: { get: () => (periods?.groups[periods.groupOf[call.id]] ?? traffic).periodMs },
    initialItems: { get: () => call.initialItems() },
    items: { value: items },
    cacheSize: { value: cacheSize },
    exchangeSize: { value: exchangeSize },
  }) as MessageNode<unknown, unknown>;
}
