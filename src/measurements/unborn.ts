// The tracers that were not born, since their node was down.
import { counted, oneLine } from "../base/words.js";
import { fromOneWorker, type Merger } from "../engine/parts.js";
import type { Birth } from "../faults/conditions.js";
import type { Topology } from "../topology/topology.js";
import type { CommonMeasurement, Contribution, Measurement } from "./measurement.js";

type Births = readonly Birth[];

class Unborn implements Measurement<never, Births> {
  readonly name = unborn.name;
  private readonly births: Birth[] = [];

  constructor(private readonly topology: Topology) {}

  /** Every worker knows them all. */
  merger(): Merger<never, Births> {
    return fromOneWorker();
  }

  addEnd(births: Births): void {
    this.births.push(...births);
  }

  contribute(): Contribution {
    const { births } = this;
    if (births.length === 0) return {};
    const [{ node, round }] = births;
    const down = `node ${oneLine(this.topology.idOf(node))} was down in round ${round}`;
    const finding =
      births.length === 1
        ? `A tracer was not born, since ${down}.`
        : `${counted(births.length, "tracer")} were not born, since their nodes were down. For instance, ${down}.`;
    return { notices: [`${finding} To have one born at a running node, use insert: random.`] };
  }
}

export const unborn: CommonMeasurement = {
  name: "unborn",
  readEnd: ({ conditions }) => conditions.unborn,
  create: ({ topology }) => new Unborn(topology),
};
