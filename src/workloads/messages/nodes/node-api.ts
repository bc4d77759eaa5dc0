import { inspect } from "node:util";
import { quoted } from "../../../base/errors.js";
import type { RandomStream } from "../../../base/random.js";
import type { Random } from "../../../scenario/user-module.js";
import { NO_NODE, type Topology } from "../../../topology/topology.js";
import type { MessageNode } from "../protocols/protocol.js";

/** JSON would turn these into null or {} without a word. */
function refuseLossy(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value))
    throw new Error(`it sent ${value}, which JSON does not have. Send finite numbers`);
  if (value instanceof Map || value instanceof Set)
    throw new Error(`it sent a ${value.constructor.name}, which JSON does not have. Send [...it]`);
  return value;
}

export function messageJson(message: unknown): string {
  const json = JSON.stringify(message) as string | undefined;
  if (json === undefined)
    throw new Error(`it sent ${inspect(message)}, which is no JSON value. Give send a node and a message`);
  // A replacer is slow, so it only runs where something may have been lost.
  return json.includes("null") || json.includes("{}") ? JSON.stringify(message, refuseLossy) : json;
}

function spellOut(_key: string, value: unknown): unknown {
  if (value instanceof Map || value instanceof Set) return [...value];
  const isUnwritable = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isUnwritable ? String(value) : value;
}

/** All of a state as text, maps, sets and cycles included. */
export function stateText(state: unknown): string {
  try {
    return JSON.stringify(state ?? null, spellOut);
  } catch {
    const unbounded = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity };
    return inspect(state, unbounded);
  }
}

/** The call that is under way, which a handler's `node` stands for. */
export interface HandlerCall {
  readonly id: number;
  readonly round: number;
  random(): RandomStream;
  /** Runs a step that changes something. Its error ends the run, even if the handler catches it. */
  act(step: () => void): void;
  send(to: number, message: unknown): void;
  setTimer(name: string, ms: number): void;
  learn(tracer: number): void;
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
      const size = Math.max(0, Math.min(Math.floor(count), pool.length));
      for (let index = 0; index < size; index++) {
        const picked = index + call.random().below(pool.length - index);
        [pool[index], pool[picked]] = [pool[picked], pool[index]];
      }
      return pool.slice(0, size);
    },
  };
}

/** All nodes of a worker share the parameters, so a change would pass between them unseen. */
function frozen<Value>(value: Value): Value {
  if (typeof value === "object" && value !== null) Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

/** One object serves all the nodes of a worker. It checks what a handler passes to it. */
export function nodeApi(
  call: HandlerCall,
  topology: Topology,
  params: object,
): MessageNode<unknown, unknown> {
  const { nodes } = topology;
  return {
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
        if (Number.isInteger(to) && to >= 0 && to < nodes) return call.send(to, message);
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
  };
}
