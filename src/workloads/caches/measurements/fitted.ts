import * as z from "zod";
import { zeros } from "../../../base/totals.js";
import { tidy } from "../../../base/units.js";
import { pInxOf, transitionsOf } from "../../../collector/tally.js";
import { changeFaults, NO_FAULTS, type Change, type TimedChange } from "../../../faults/changes.js";
import { ordinaryItems } from "../../../model/experiment.js";
import { measured } from "../../../model/predicted.js";
import type { Observations } from "../../../verdict/observations.js";
import type { CacheExperiment } from "../experiment.js";
import { nearestFormula } from "../protocols/list.js";

/** What is known of a module whose model was measured on the module itself. */
export const fittedSchema = z.object({
  nearest: z.string().nullable().describe("The built-in protocol whose table is nearest to its own."),
  gap: measured.describe("The largest gap to that table, in a cell."),
  faultlessRounds: z.int().describe("The rounds before the first fault."),
  itemsLost: measured.describe("The ordinary items that died in those rounds."),
});
export type Fitted = z.output<typeof fittedSchema>;

function faultlessRounds(
  experiment: CacheExperiment,
  changes: readonly TimedChange[],
  rounds: number,
): number {
  const isFaulty = (change: Change): boolean =>
    change.crash !== undefined ||
    JSON.stringify(changeFaults(NO_FAULTS, change)) !== JSON.stringify(NO_FAULTS);
  if (isFaulty(experiment.scenario.faults) || experiment.linkTable?.isActive === true) return 0;
  return Math.min(rounds, ...changes.filter(isFaulty).map(({ round }) => round));
}

/** Null for a protocol with a table of its own, or a built-in one. */
export function fittedOf(
  experiment: CacheExperiment,
  { tally, series, steered }: Observations,
): Fitted | null {
  const { scenario, protocol, model, isUnderTest } = experiment;
  if (model !== null || !isUnderTest) return null;
  const pairs = tally.samples.completed?.pairs ?? zeros(16);
  const pInx = pInxOf(pairs);
  const nearest =
    pInx === null ? null : nearestFormula(protocol, transitionsOf(pairs), { ...scenario, pInx });
  const { alive } = series.items;
  const rounds = faultlessRounds(experiment, [...scenario.timeline, ...steered], alive.length);
  return {
    nearest: nearest?.name ?? null,
    gap: nearest?.gap ?? null,
    faultlessRounds: rounds,
    itemsLost: rounds === 0 ? null : tidy(ordinaryItems(scenario) - alive[rounds - 1]),
  };
}
