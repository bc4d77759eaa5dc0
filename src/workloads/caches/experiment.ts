import type { ModelledExperiment } from "../../model/experiment.js";
import type { CacheScenario } from "../../scenario/schema.js";
import type { CacheShape } from "./cache/cache.js";
import type { Protocol } from "./protocols/protocol.js";

/** A checked scenario of cache gossip, with its topology built and its protocol loaded. */
export interface CacheExperiment extends ModelledExperiment {
  readonly workload: "caches";
  readonly scenario: CacheScenario;
  readonly protocol: Protocol;

  readonly cacheShape: CacheShape;
}
