import { cyclonModel } from "../../../model/formulas/cyclon.js";
import { newscastModel, newscastPullModel, newscastPushModel } from "../../../model/formulas/newscast.js";
import { shuffleModel } from "../../../model/formulas/shuffle.js";
import { newscastSteps, shuffleSteps } from "../../../model/formulas/step-rules.js";
import type { PairModel } from "../../../model/table.js";

/** By the name of the protocol. One that is missing here is predicted from a calibration trial. */
export const BUILT_IN_MODELS: ReadonlyMap<string, PairModel> = new Map([
  ["shuffle", { ...shuffleModel, steps: shuffleSteps }],
  ["newscast", { ...newscastModel, steps: newscastSteps({ request: true, reply: true }) }],
  ["newscast-push", { ...newscastPushModel, steps: newscastSteps({ request: true, reply: false }) }],
  ["newscast-pull", { ...newscastPullModel, steps: newscastSteps({ request: false, reply: true }) }],
  ["cyclon", cyclonModel],
]);
