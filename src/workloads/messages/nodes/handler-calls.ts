import { createHash } from "node:crypto";
import { basename } from "node:path";
import { RunFailure } from "../../../base/errors.js";
import { RandomStream, trialKey, type StreamKey } from "../../../base/random.js";
import { oneLine } from "../../../base/words.js";
import { FirstItems } from "../../../collector/first-items.js";
import { enterCall, leaveCall } from "../../../engine/running-call.js";
import { messageWithLine } from "../../../scenario/error-lines.js";
import { refuseIfAsync } from "../../../scenario/user-module.js";
import type { NodeRange } from "../../../topology/topology.js";
import { holdsItems, type HandlerExperiment } from "../experiment.js";
import type { AnyMessageProtocol, MessageNode } from "../protocols/protocol.js";
import { CALLS, READ_STATE, type CallKind } from "./call-kinds.js";
import { DeferredWork, type Blame } from "./deferred-work.js";
import { checkReturned, itemListOf, stateText } from "./handler-values.js";
import { messageIn, type Letter } from "./message-body.js";
import { nodeApi, type HandlerCall, type HandlerEffects } from "./node-api.js";
import { SharedObjects } from "./shared-state.js";

const LOST = Symbol("lost");

/** The states of a range of nodes, and the calls of a protocol's handlers on them. */
export class HandlerCalls implements HandlerCall {
  id = 0;
  round = 0;
  /** Whether the digest has met a part of a state that it cannot read. */
  hasHiddenState = false;
  private readonly handlers: AnyMessageProtocol;
  private readonly node: MessageNode<unknown, unknown>;
  private readonly states: unknown[];
  /** By node: the calls that drew random numbers. It keys the next one's stream. */
  private readonly draws: Int32Array;
  private readonly stream = new RandomStream();
  private readonly key: StreamKey;
  private handler: CallKind | null = null;
  private isActing = false;
  private letter: Letter | null = null;
  private hasDrawn = false;
  /** The time stands still within a call. */
  private calledAtMs: number | undefined;
  private readonly firstItems: FirstItems | null;
  /** The nodes that have lost their state at some time. */
  private readonly wiped = new Set<number>();
  /** The first mistake. It ends the run, even if the handler catches it or has returned by then. */
  private failure: RunFailure | null = null;
  /** Null for a built-in protocol. */
  private readonly deferred: DeferredWork | null;
  private shared: SharedObjects | null = null;

  constructor(
    private readonly experiment: HandlerExperiment,
    trial: number,
    private readonly range: NodeRange,
    private readonly effects: HandlerEffects,
  ) {
    const { scenario, handlers } = experiment;
    this.handlers = handlers;
    this.node = nodeApi(this, experiment);
    this.firstItems = holdsItems(scenario) ? new FirstItems(scenario, scenario.items, trial) : null;
    this.states = new Array<unknown>(range.end - range.first).fill(LOST);
    this.draws = new Int32Array(this.states.length);
    this.key = trialKey(scenario, trial, "handlers");
    this.deferred = experiment.isBuiltIn
      ? null
      : new DeferredWork(() => (this.handler === null || this.isActing ? null : this.blameFor(this.handler)));
  }

  /** Gives the node a state, unless it has one. */
  start(id: number): void {
    if (this.stateOf(id) !== LOST) return;
    this.call(CALLS.init, id, () => {
      const state = this.handlers.init === undefined ? {} : this.handlers.init(this.node);
      if (state === undefined)
        throw new Error("it returned nothing. Return the node's state, as in init: () => ({})");
      refuseIfAsync(state);
      this.states[id - this.range.first] = state;
    });
  }

  /** Gives all nodes their first state. */
  startAll(): void {
    for (let id = this.range.first; id < this.range.end; id++) this.start(id);
    // The first node often has a role of its own.
    if (!this.experiment.isBuiltIn) this.shared = new SharedObjects(this.states.at(-1), this.states.at(-2));
  }

  /** Fails the run if the nodes have changed an object that they share. */
  refuseSharing(): void {
    this.call({ ...CALLS.init, cause: null }, this.range.end - 1, () => this.shared?.check());
  }

  wipe(id: number): void {
    this.states[id - this.range.first] = LOST;
    if (this.firstItems !== null) this.wiped.add(id);
  }

  // The four calls that a run makes millions of times are written out, since `call` and its closure cost them an eighth.

  tick(id: number): void {
    const state = this.enter(CALLS.onTick, id, null);
    try {
      checkReturned(this.handlers.onTick?.(this.node, state), state);
    } catch (error) {
      this.blame(CALLS.onTick, error);
    }
    this.leave(CALLS.onTick);
  }

  receive(id: number, letter: Letter): void {
    const message = messageIn(letter.body);
    const state = this.enter(CALLS.onMessage, id, letter);
    try {
      checkReturned(this.handlers.onMessage(this.node, state, letter.sender, message), state, message);
    } catch (error) {
      this.blame(CALLS.onMessage, error);
    }
    this.leave(CALLS.onMessage);
  }

  timer(id: number, name: string): void {
    const state = this.enter(CALLS.onTimer, id, null);
    try {
      checkReturned(this.handlers.onTimer?.(this.node, state, name), state);
    } catch (error) {
      this.blame(CALLS.onTimer, error);
    }
    this.leave(CALLS.onTimer);
  }

  /** `take` may throw about what it is given. */
  measure(id: number, take: (measured: unknown) => void): void {
    const state = this.enter(CALLS.measure, id, null);
    try {
      const measured = this.handlers.measure?.(this.node, state);
      refuseIfAsync(measured);
      take(measured);
    } catch (error) {
      this.blame(CALLS.measure, error);
    }
    this.leave(CALLS.measure);
  }

  insert(id: number, tracer: number): void {
    if (this.handlers.onInsert === undefined) return;
    this.effects.learn(id, tracer);
    this.call(CALLS.onInsert, id, (state) =>
      checkReturned(this.handlers.onInsert?.(this.node, state, tracer), state),
    );
    const item = this.node.items + tracer;
    this.demand(
      CALLS.onInsert,
      id,
      item,
      true,
      `holds lacks item ${item} afterwards. Put in node.items + tracer`,
    );
  }

  retire(id: number, item: number, substitute: number | undefined): void {
    this.call(CALLS.onRetire, id, (state) =>
      checkReturned(this.handlers.onRetire?.(this.node, state, item, substitute as number), state),
    );
    this.demand(
      CALLS.onRetire,
      id,
      item,
      false,
      `holds still has item ${item} afterwards. Put the substitute in its place`,
    );
  }

  /** `take` may throw about what it is given. A node that has lost its state holds nothing. */
  holds(id: number, take: (items: readonly unknown[]) => void): void {
    this.call(CALLS.holds, id, (state) =>
      take(state === LOST ? [] : itemListOf(this.handlers.holds?.(this.node, state))),
    );
  }

  describe(id: number): string {
    let text = "";
    this.call(CALLS[READ_STATE], id, (state) => {
      text = stateText(state === LOST ? null : state, () => (this.hasHiddenState = true));
    });
    return text;
  }

  digest(): string {
    const hash = createHash("sha256");
    for (let id = this.range.first; id < this.range.end; id++) hash.update(`${this.describe(id)}\n`);
    return hash.digest("hex");
  }

  close(): void {
    this.deferred?.close();
  }

  random(): RandomStream {
    if (this.handler === null) this.refuseLateUse();
    if (!this.hasDrawn) this.stream.seek(this.key, this.id, this.draws[this.id - this.range.first]++);
    this.hasDrawn = true;
    return this.stream;
  }

  nowMs(): number {
    return (this.calledAtMs ??= this.effects.nowMs());
  }

  initialItems(): readonly number[] {
    if (this.firstItems === null)
      throw new Error("it read initialItems, which are for a protocol with holds. Export that");
    return this.wiped.has(this.id)
      ? []
      : Array.from(this.firstItems.fill(this.id, new Int32Array(this.node.cacheSize)));
  }

  act(step: () => void): void {
    if (this.handler === null) return this.refuseLateUse();
    this.isActing = true;
    try {
      if (this.handler.cause === null)
        throw new Error("it may only read. Send, learn, emit and set timers in the other handlers");
      step();
    } catch (error) {
      this.blameFor(this.handler)(messageWithLine(error));
      throw error;
    } finally {
      this.isActing = false;
    }
  }

  send(to: number, message: unknown): void {
    this.effects.send(this.id, to, message, this.letter);
  }

  setTimer(name: string, ms: number): void {
    if (this.handlers.onTimer === undefined)
      throw new Error("it set a timer, but there is no onTimer. Export one");
    this.effects.setTimer(this.id, name, ms);
  }

  learn(tracer: number): void {
    this.effects.learn(this.id, tracer);
  }

  emit(name: string, about?: number): void {
    this.effects.emit(this.id, this.nowMs(), name, about);
  }

  private get name(): string {
    return oneLine(basename(this.experiment.scenario.protocol));
  }

  private stateOf(id: number): unknown {
    return this.states[id - this.range.first];
  }

  /** The next call throws the failure, since nothing would catch it here. */
  private refuseLateUse(): void {
    if (this.deferred?.blameLateUse() === true) return;
    this.failure ??= new RunFailure(
      `${this.name}: a node was used outside its handlers. Use node.setTimer in place of a timer or promise of your own.`,
    );
  }

  private blameFor({ name: handler }: CallKind, cause?: unknown): Blame {
    const { id, round } = this;
    return (mistake) => {
      const name = this.experiment.topology.idOf(id);
      const where = `node ${id}${name === String(id) ? "" : ` (${oneLine(name)})`} in round ${round}`;
      this.failure ??= new RunFailure(`${this.name}: ${handler} failed at ${where}: ${mistake}`, { cause });
    };
  }

  private blame(handler: CallKind, error: unknown): void {
    this.blameFor(handler, error)(messageWithLine(error));
  }

  /** Fails the `handler` that has just run, unless it left the node with `item`, or else without. */
  private demand(handler: CallKind, id: number, item: number, isHeld: boolean, mistake: string): void {
    if (this.firstItems === null) return;
    this.holds(id, (items) => items.includes(item) === isHeld || this.blameFor(handler)(mistake));
  }

  private call(handler: CallKind, id: number, run: (state: unknown) => void): void {
    const state = this.enter(handler, id, null);
    try {
      run(state);
    } catch (error) {
      this.blame(handler, error);
    }
    this.leave(handler);
  }

  /** Begins a call, and gives the node's state. `letter` is the message that it handles. */
  private enter(handler: CallKind, id: number, letter: Letter | null): unknown {
    if (this.failure !== null) throw this.failure;
    if (handler.cause !== null) this.effects.watcher?.before(id, handler.cause, letter);
    this.handler = handler;
    this.letter = letter;
    this.hasDrawn = false;
    this.calledAtMs = undefined;
    this.id = id;
    this.round = this.effects.round();
    enterCall(handler.number, id, this.round);
    return this.stateOf(id);
  }

  /** Ends a call, and throws if it or an earlier one has made a mistake. */
  private leave(handler: CallKind): void {
    leaveCall();
    this.handler = null;
    if (this.failure !== null) throw this.failure;
    if (handler.cause !== null) this.effects.watcher?.after(this.id);
  }
}
