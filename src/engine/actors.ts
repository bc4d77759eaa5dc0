import { createActor, createEmptyActor, type Actor, type EventObject, type StateValue } from "xstate";
import type { NodeRange } from "../topology/topology.js";
import type { CompiledChart } from "./compiled-chart.js";

/** The xstate actors of one worker's nodes. An actor that throws stops in silence, so each has its errors reported. */
export class Actors<Context, Event extends EventObject> {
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
