import type { Experiment } from "../scenario/experiment.js";
import type { Transitions } from "../statistics/pair-counts.js";
import type { Spread } from "../statistics/trajectories.js";
import { componentSizes } from "../topology/components.js";

/** The model's own curve refutes the formula if it ends this far above it, beyond its noise. */
const REFUTING = { factor: 1.05, standardErrors: 3 };

export interface Equilibrium {
  readonly copies: number | null;
  readonly notices: readonly string[];
}

/** The paper's N·c/n, which rests on every item staying alive. */
export function equilibriumOf(
  { scenario, topology }: Experiment,
  spread: Spread,
  table: Transitions,
): Equilibrium {
  const { nodes, items, cacheSize, tracers } = scenario;
  const { mean, sd } = spread.replication;
  const hasMultiplied = mean.some((copies) => copies > mean[0]);
  if (!hasMultiplied || componentSizes(topology).length > 1) return { copies: null, notices: [] };
  if (items === undefined) return { copies: cacheSize, notices: [] };

  const survivingTracers = tracers * (1 - (spread.extinction ?? 0));
  const copies = (nodes * cacheSize) / (items + survivingTracers);
  const last = mean.length - 1;
  const noise = (REFUTING.standardErrors * (sd.at(last) ?? Infinity)) / Math.sqrt(spread.survivors);
  const destroysCopies = table.slice(1).some(([toNone]) => (toNone ?? 0) > 0);
  if (!destroysCopies || mean[last] - noise <= REFUTING.factor * copies) return { copies, notices: [] };
  const notice = `No equilibrium is given: N·c/n is ${copies.toFixed(1)} copies, but a survivor has ${mean[last].toFixed(1)} by round ${last}. Items die out here, and the rest take their room. With more nodes or fewer items, they die more slowly.`;
  return { copies: null, notices: [notice] };
}
