import { predictFrom } from "#src/workloads/caches/prediction/predict.js";
import { openExperiment } from "#src/workloads/open.js";

export const predictFor = async (scenario, folder = ".") =>
  predictFrom(await openExperiment(scenario, folder));
