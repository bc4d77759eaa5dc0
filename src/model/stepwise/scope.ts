import type { ExchangeCounts } from "../../collector/tally.js";
import type { Change } from "../../faults/change-schema.js";
import { channelsOf } from "../../faults/settings.js";
import { isSteerable } from "../../scenario/schema.js";
import type { Experiment } from "../../workloads/caches/open.js";
import { brokenNetwork, stagesOf } from "../assumptions.js";
import { keyBeyondTable, NAME_THE_RULES, stepwiseObstacle, TABLE_HAS_NO_TIME } from "../stepwise-rules.js";

// What the stepwise model adds to the paper's, and what it cannot do.

/** The broken assumptions that the stepwise model does not make. */
export function allowedFor(
  experiment: Experiment,
  steered: readonly Change[],
  { refused }: Pick<ExchangeCounts, "refused">,
): string[] {
  return [
    ...brokenNetwork(experiment, steered).map(({ name }) => name),
    ...(refused > 0 ? ["refusals"] : []),
  ];
}

/** Why the stepwise model can say nothing of this run, as the end of a sentence. */
export function whyNotStepwise(experiment: Experiment, steered: readonly Change[]): string | null {
  const obstacle = stepwiseObstacle(experiment);
  if (obstacle !== null) return `${obstacle}.`;
  const channels = stagesOf(experiment, steered).flatMap(channelsOf);
  const isBeyond =
    channels.some((channel) => keyBeyondTable(experiment, channel) !== undefined) ||
    (experiment.model?.steps === undefined && (experiment.linkTable?.longestDelayMs ?? 0) > 0);
  return isBeyond ? `${TABLE_HAS_NO_TIME}. ${NAME_THE_RULES}` : null;
}

/** Whether a run may come to call for the second opinion, as far as its scenario tells. */
export function mayCallForStepwise(experiment: Experiment): boolean {
  const { scenario } = experiment;
  const mayBreak =
    isSteerable(scenario) || scenario.overlap === "refuse" || brokenNetwork(experiment, []).length > 0;
  return scenario.model.kind === "paper" && mayBreak;
}
