import { cyclon } from "./cyclon.js";
import { cyclonAged } from "./cyclon-aged.js";
import { newscast, newscastPull, newscastPush } from "./newscast.js";
import { newscastTimestamped } from "./newscast-timestamped.js";
import type { Protocol } from "./protocol.js";
import { shuffle } from "./shuffle.js";

export const BUILT_IN_PROTOCOLS: ReadonlyMap<string, Protocol> = new Map([
  ["shuffle", shuffle],
  ["newscast", newscast],
  ["newscast-push", newscastPush],
  ["newscast-pull", newscastPull],
  ["newscast-timestamped", newscastTimestamped],
  ["cyclon", cyclon],
  ["cyclon-aged", cyclonAged],
]);
