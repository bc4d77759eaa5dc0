import { cyclonModel } from "./cyclon.js";
import { newscastModel, newscastPullModel, newscastPushModel } from "./newscast.js";
import type { PairModel } from "./pair-model.js";
import { shuffleModel } from "./shuffle.js";

/** By the name of the protocol. One that is missing here is predicted from a calibration trial. */
export const BUILT_IN_MODELS: ReadonlyMap<string, PairModel> = new Map([
  ["shuffle", shuffleModel],
  ["newscast", newscastModel],
  ["newscast-push", newscastPushModel],
  ["newscast-pull", newscastPullModel],
  ["cyclon", cyclonModel],
]);
