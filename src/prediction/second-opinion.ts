import type { ExchangeCounts } from "../collector/tally.js";
import type { Change } from "../faults/change-schema.js";
import { channelsOf } from "../faults/settings.js";
import { brokenNetwork, stagesOf } from "./assumptions.js";
import type { Experiment } from "../scenario/experiment.js";
import {
  keyBeyondTable,
  NAME_THE_RULES,
  stepwiseObstacle,
  TABLE_HAS_NO_TIME,
} from "../scenario/stepwise-rules.js";

// When a run under the paper's model also gets the stepwise model's verdict.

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
  const isBeyond = channels.some((channel) => keyBeyondTable(experiment, channel) !== undefined);
  return isBeyond ? `${TABLE_HAS_NO_TIME}. ${NAME_THE_RULES}` : null;
}

/**
 * The experiment as the second opinion sees it; null if none can come. A trial that users can steer may
 * break an assumption at any time, so the stepwise model follows it from the start.
 */
export function secondOpinionOf(experiment: Experiment): Experiment | null {
  const { scenario } = experiment;
  const { kind, loss, pInx } = scenario.model;
  const isSteerable = scenario.mode === "live" && scenario.trials === 1;
  const mayBeNeeded =
    isSteerable || scenario.overlap === "refuse" || brokenNetwork(experiment, []).length > 0;
  if (kind === "stepwise" || !mayBeNeeded || whyNotStepwise(experiment, []) !== null) return null;
  const model = {
    ...scenario.model,
    kind: "stepwise",
    loss: loss === "measured" ? "injected" : loss,
    pInx: pInx === "measured" ? "self-consistent" : pInx,
  } as const;
  return { ...experiment, scenario: { ...scenario, model } };
}
