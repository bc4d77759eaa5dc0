import { openExperiment } from "#src/workloads/caches/open.js";
import { predictFrom } from "#src/workloads/caches/prediction/predict.js";

export const predictFor = async (scenario, folder = ".") =>
  predictFrom(await openExperiment(scenario, folder));
