import { createHash } from "node:crypto";
import { basename } from "node:path";
import { messageOf, RunFailure } from "../../../base/errors.js";
import { RandomStream, streamKey, type StreamKey } from "../../../base/random.js";
import { recordOf } from "../../../base/records.js";
import { CALL, RUNNING_CALL } from "../../../engine/running-call.js";
import type { Envelope } from "../../../network/envelope.js";
import { refuseIfAsync } from "../../../scenario/user-module.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { HandlerExperiment } from "../experiment.js";
import { HANDLERS } from "../protocols/protocol.js";
import type { AnyMessageProtocol, HandlerName, MessageNode } from "../protocols/protocol.js";
import { nodeApi, stateText, type HandlerCall } from "./node-api.js";

const NUMBERS = recordOf(HANDLERS, (name) => HANDLERS.indexOf(name) + 1);
const LOST = Symbol("lost");

/** What the handlers can do to the world outside their node. */
export interface HandlerEffects {
  round(): number;
  /** `cause` is the message that is being handled, if one is. */
  send(from: number, to: number, message: unknown, cause: Envelope | null): void;
  setTimer(node: number, name: string, ms: number): void;
  learn(node: number, tracer: number): void;
}

/** The states of a range of nodes, and the calls of a protocol's handlers on them. */
export class HandlerCalls implements HandlerCall {
  id = 0;
  round = 0;
  private readonly handlers: AnyMessageProtocol;
  private readonly node: MessageNode<unknown, unknown>;
  private readonly states: unknown[];
  /** By node: the calls that drew random numbers. It keys the next one's stream. */
  private readonly draws: Int32Array;
  private readonly stream = new RandomStream();
  private readonly key: StreamKey;
  private handler: HandlerName | null = null;
  private cause: Envelope | null = null;
  private hasDrawn = false;
  private refusal: { readonly error: unknown } | null = null;

  constructor(
    private readonly experiment: HandlerExperiment,
    trial: number,
    private readonly range: NodeRange,
    private readonly effects: HandlerEffects,
  ) {
    const { scenario, topology, handlers } = experiment;
    this.handlers = handlers;
    this.node = nodeApi(this, topology, scenario.params);
    this.states = new Array<unknown>(range.end - range.first).fill(LOST);
    this.draws = new Int32Array(this.states.length);
    this.key = streamKey(scenario.seed, trial, "handlers");
  }

  /** Gives the node a state, unless it has one. */
  start(id: number): void {
    if (this.stateOf(id) !== LOST) return;
    this.states[id - this.range.first] = this.call("init", id, () => {
      const state = this.handlers.init === undefined ? {} : this.handlers.init(this.node);
      if (state === undefined)
        throw new Error("it returned nothing. Return the node's state, as in init: () => ({})");
      return state;
    });
  }

  wipe(id: number): void {
    this.states[id - this.range.first] = LOST;
  }

  tick(id: number): void {
    this.call("onTick", id, (state) => this.handlers.onTick?.(this.node, state));
  }

  receive(id: number, envelope: Envelope): void {
    const message: unknown = JSON.parse(envelope.json);
    const run = (state: unknown): void => this.handlers.onMessage(this.node, state, envelope.sender, message);
    this.call("onMessage", id, run, envelope);
  }

  timer(id: number, name: string): void {
    this.call("onTimer", id, (state) => this.handlers.onTimer?.(this.node, state, name));
  }

  insert(id: number, tracer: number): void {
    if (this.handlers.onInsert === undefined) return;
    this.effects.learn(id, tracer);
    if (this.stateOf(id) !== LOST)
      this.call("onInsert", id, (state) => this.handlers.onInsert?.(this.node, state, tracer));
  }

  /** `take` may throw about what it is given. */
  measure(id: number, take: (measured: unknown) => void): void {
    this.call("measure", id, (state) => {
      const measured = this.handlers.measure?.(this.node, state);
      refuseIfAsync(measured);
      take(measured);
    });
  }

  describe(id: number): string {
    const state = this.stateOf(id);
    return stateText(state === LOST ? null : state);
  }

  digest(): string {
    const hash = createHash("sha256");
    for (let id = this.range.first; id < this.range.end; id++) hash.update(`${this.describe(id)}\n`);
    return hash.digest("hex");
  }

  random(): RandomStream {
    if (!this.hasDrawn) this.stream.seek(this.key, this.id, this.draws[this.id - this.range.first]++);
    this.hasDrawn = true;
    return this.stream;
  }

  act(step: () => void): void {
    if (this.handler === null)
      throw new RunFailure(
        `${this.name}: a node was used outside its handlers. Use node.setTimer in place of a timer or promise of your own.`,
      );
    try {
      if (this.handler === "measure")
        throw new Error("it may only read. Send, learn and set timers in the other handlers");
      step();
    } catch (error) {
      this.refusal ??= { error };
      throw error;
    }
  }

  send(to: number, message: unknown): void {
    this.effects.send(this.id, to, message, this.cause);
  }

  setTimer(name: string, ms: number): void {
    if (this.handlers.onTimer === undefined)
      throw new Error("it set a timer, but there is no onTimer. Export one");
    this.effects.setTimer(this.id, name, ms);
  }

  learn(tracer: number): void {
    this.effects.learn(this.id, tracer);
  }

  private get name(): string {
    return basename(this.experiment.scenario.protocol);
  }

  private stateOf(id: number): unknown {
    return this.states[id - this.range.first];
  }

  private call<Value>(
    handler: HandlerName,
    id: number,
    run: (state: unknown) => Value,
    cause: Envelope | null = null,
  ): Value {
    this.handler = handler;
    this.cause = cause;
    this.hasDrawn = false;
    RUNNING_CALL[CALL.count]++;
    RUNNING_CALL[CALL.node] = this.id = id;
    RUNNING_CALL[CALL.round] = this.round = this.effects.round();
    RUNNING_CALL[CALL.handler] = NUMBERS[handler];
    try {
      const value = run(this.stateOf(id));
      refuseIfAsync(value);
      if (this.refusal !== null) throw this.refusal.error;
      return value;
    } catch (error) {
      const name = this.experiment.topology.idOf(id);
      const where = `node ${id}${name === String(id) ? "" : ` (${name})`} in round ${this.round}`;
      throw new RunFailure(`${this.name}: ${handler} failed at ${where}: ${messageOf(error)}`, {
        cause: error,
      });
    } finally {
      RUNNING_CALL[CALL.handler] = 0;
      this.handler = null;
    }
  }
}
