import { ratio, sum } from "../../../base/totals.js";
import { decimal } from "../../../base/words.js";
import type { Transitions } from "../../../collector/pair-counts.js";
import type { Conditions } from "../../../faults/conditions.js";
import type { RoundForecast } from "../../../model/forecaster.js";
import { gainOfRareItem } from "../../../model/table.js";
import { componentSizes } from "../../../topology/components.js";
import type { CacheExperiment } from "../experiment.js";

/** The model refutes the formula if its own items are this far from their fair share. */
const REFUTING = 0.05;

export interface Equilibrium {
  readonly copies: number | null;
  readonly notices: readonly string[];
}

/** Where the model stands after its last round. */
export interface ModelEnd {
  readonly round: number;
  readonly forecast: RoundForecast;
  readonly conditions: Conditions;
  /** The mean over the rounds. */
  readonly table: Transitions;
  /** Whether a new item ever had a copy. A link starts with none. */
  readonly hasCopies: boolean;
  /** In one trial, the inserted ones included. */
  readonly survivingTracers: number;
}

/** The paper's N·c/n, which rests on every item staying alive and having an equal share of the slots. */
export function equilibriumOf(
  { scenario, topology, linkTable }: CacheExperiment,
  end: ModelEnd,
): Equilibrium {
  const { nodes, items, cacheSize } = scenario;
  // With s = c, lost replies make Shuffle's copies drift, but nothing draws them to any number.
  const multiplies = items === undefined ? end.hasCopies : gainOfRareItem(end.table) > 1e-9;
  if (!multiplies || componentSizes(topology).length > 1) return { copies: null, notices: [] };
  const { downCount, faults } = end.conditions;
  const hasCut = linkTable?.values.losses.includes(1) === true;
  const isWhole =
    downCount + faults.churn.rate + faults.partitions.length + faults.links.length === 0 && !hasCut;
  if (scenario.model.kind === "stepwise" && !isWhole) {
    const notice = "No equilibrium is given: N·c/n is for a network that stays whole, with all its nodes up.";
    return { copies: null, notices: [notice] };
  }
  const copies = items === undefined ? cacheSize : (nodes * cacheSize) / (items + end.survivingTracers);
  const { items: ordinary, density } = end.forecast;
  // A protocol that never loses an item does reach N·c/n, even where too few copies mislead the model.
  const keepsAll =
    scenario.model.pInx === "self-consistent" && end.table.slice(1).every(([toNone]) => toNone === 0);
  if (ordinary === null || keepsAll) return { copies, notices: [] };

  const { alive, sd } = ordinary.counts;
  const runs = ordinary.copies.length;
  const level = ratio(sum(ordinary.copies), alive * runs) ?? 0;
  const fairShare = items === undefined ? cacheSize : nodes * density;
  const noise = (3 * sd) / Math.sqrt(runs);
  if (Math.abs(level - fairShare) <= REFUTING * fairShare + noise) return { copies, notices: [] };
  const cause =
    level > fairShare && alive < 1
      ? "Items die out here, and the rest take their room. With more nodes or fewer items, they die more slowly."
      : `The model's table does not keep the caches full with this P_inx (${scenario.model.pInx}).`;
  const notice = `No equilibrium is given: N·c/n is ${decimal(copies, 1)} copies, but a survivor has ${decimal(level, 1)} by round ${end.round}. ${cause}`;
  return { copies: null, notices: [notice] };
}
