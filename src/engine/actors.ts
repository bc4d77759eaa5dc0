import { createActor, createEmptyActor, type Actor, type EventObject, type StateValue } from "xstate";
import type { NodeRange } from "../topology/topology.js";
import type { ChartSnapshot, CompiledChart } from "./compiled-chart.js";
import { Queue } from "./queues.js";

/** One worker's nodes, each in a state of one chart. An event that an action sends waits until that action's is done. */
export interface ChartRunner<Event> {
  send(node: number, event: Event): void;
  stateOf(node: number): StateValue;
}

/** The xstate actors of one worker's nodes. An actor that throws stops in silence, so each has its errors reported. */
export class Actors<Context, Event extends EventObject> implements ChartRunner<Event> {
  private readonly actors: Actor<CompiledChart<Context, Event>>[];
  private readonly first: number;
  private isStopped = false;

  constructor(
    chart: CompiledChart<Context, Event>,
    { first, end }: NodeRange,
    contextOf: (node: number) => Context,
    onError: (error: unknown) => void,
  ) {
    this.first = first;
    // The parent only lends them one actor system: a system for each costs 5 kB a node, and cache misses.
    const parent = createEmptyActor();
    this.actors = Array.from({ length: end - first }, (_, index) => {
      const actor = createActor(chart, { input: contextOf(first + index), parent });
      actor.subscribe({ error: onError });
      return actor.start();
    });
  }

  send(node: number, event: Event): void {
    if (!this.isStopped) this.actors[node - this.first].send(event);
  }

  stateOf(node: number): StateValue {
    return this.actors[node - this.first].getSnapshot().value;
  }

  /** No event reaches a node from now on. */
  stop(): void {
    this.isStopped = true;
  }
}

/** Takes nodes through their chart with no actor around each, which in `simulated` would be most of their memory. */
export class ChartStates<Context, Event extends EventObject> implements ChartRunner<Event> {
  private readonly snapshots: ChartSnapshot<Context, Event>[];
  private readonly first: number;
  private readonly mailbox = new Queue<{ readonly node: number; readonly event: Event }>();
  private isBusy = false;

  constructor(
    private readonly chart: CompiledChart<Context, Event>,
    { first, end }: NodeRange,
    contextOf: (node: number) => Context,
  ) {
    this.first = first;
    this.snapshots = Array.from({ length: end - first }, (_, index) =>
      chart.initialSnapshot(contextOf(first + index)),
    );
  }

  /** If an action throws, so does this, and no later event has any effect. */
  send(node: number, event: Event): void {
    if (this.isBusy) return this.mailbox.push({ node, event });
    this.isBusy = true;
    this.apply(node, event);
    for (let next; (next = this.mailbox.shift()) !== undefined;) this.apply(next.node, next.event);
    this.isBusy = false;
  }

  stateOf(node: number): StateValue {
    return this.snapshots[node - this.first].value;
  }

  private apply(node: number, event: Event): void {
    const index = node - this.first;
    this.snapshots[index] = this.chart.transition(this.snapshots[index], event);
  }
}
