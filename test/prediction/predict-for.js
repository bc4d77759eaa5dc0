import { predictFrom } from "#src/prediction/predict.js";
import { openExperiment } from "#src/scenario/experiment.js";

export const predictFor = async (scenario, folder = ".") =>
  predictFrom(await openExperiment(scenario, folder));
