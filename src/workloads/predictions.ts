// Runs a workload's model alone. Only cache gossip and the built-in message protocols have one.
import { InputError } from "../base/errors.js";
import type { GridOutlook, ReachGoal } from "../model/models.js";
import type { Experiment } from "../scenario/scenario.js";
import type { CacheExperiment } from "./caches/experiment.js";
import { outlookAt, predictFrom, type Prediction } from "./caches/prediction/predict.js";
import { cachePredictionInWords } from "./caches/view/prediction.js";
import { workloadOf } from "./list.js";
import type { HandlerExperiment } from "./messages/experiment.js";
import { predictMessages, type MessagePrediction } from "./messages/theory/theory-side.js";
import { messagePredictionInWords } from "./messages/view/prediction.js";

const isOfCaches = (experiment: Experiment): experiment is CacheExperiment =>
  experiment.workload === "caches";
const isOfHandlers = (experiment: Experiment): experiment is HandlerExperiment =>
  experiment.workload === "messages";

/** The refusal of `key`, an option that needs a model which follows a new item. */
const noOutlook = (experiment: Experiment, key: string): InputError =>
  new InputError(
    `${key}: it is for cache gossip. For ${workloadOf(experiment).title}, use gossiplab sweep, and read its tracers.csv.`,
  );

/** A prediction plays no trial, so the paper's model stands in for the reference. */
function withoutReference(experiment: CacheExperiment): CacheExperiment {
  const { scenario, model } = experiment;
  if (scenario.model.kind !== "reference") return experiment;
  const pInx = model === null ? "measured" : scenario.model.pInx;
  return { ...experiment, scenario: { ...scenario, model: { ...scenario.model, kind: "paper", pInx } } };
}

/** `key` is the user's name for the goal. */
export function predictionOf(
  experiment: Experiment,
  goal: Partial<ReachGoal>,
  key: string,
): Prediction | MessagePrediction {
  if (isOfCaches(experiment)) return predictFrom(withoutReference(experiment), goal);
  if (goal.reach !== undefined) throw noOutlook(experiment, key);
  if (isOfHandlers(experiment)) return predictMessages(experiment);
  throw new InputError(
    `protocol: There is no model of ${experiment.scenario.protocol}, so there is nothing to predict. Use gossiplab run.`,
  );
}

export const predictionInWords = (prediction: Prediction | MessagePrediction): string =>
  "equilibriumCopies" in prediction
    ? cachePredictionInWords(prediction)
    : messagePredictionInWords(prediction);

/** How a new item stands in the model, for one point of `predict --vary`. */
export function outlookOf(experiment: Experiment, goal: Partial<ReachGoal>): GridOutlook {
  if (isOfCaches(experiment)) return outlookAt(withoutReference(experiment), goal);
  throw noOutlook(experiment, "--vary");
}
