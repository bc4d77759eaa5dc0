import { cyclonModel } from "../../../model/formulas/cyclon.js";
import { newscastModel, newscastPullModel, newscastPushModel } from "../../../model/formulas/newscast.js";
import { shuffleModel } from "../../../model/formulas/shuffle.js";
import type { PairModel } from "../../../model/table.js";
import { cyclon } from "./cyclon.js";
import { cyclonAged } from "./cyclon-aged.js";
import { newscast, newscastPull, newscastPush } from "./newscast.js";
import { newscastTimestamped } from "./newscast-timestamped.js";
import type { Protocol } from "./protocol.js";
import { shuffle } from "./shuffle.js";

export interface OpenedProtocol {
  readonly protocol: Protocol;
  /** Null for a protocol that is predicted from a calibration trial. */
  readonly model: PairModel | null;
}

/** The only place where a protocol's rules meet its formula. */
export const BUILT_IN_PROTOCOLS: Readonly<Record<string, OpenedProtocol>> = {
  shuffle: { protocol: shuffle, model: shuffleModel },
  newscast: { protocol: newscast, model: newscastModel },
  "newscast-push": { protocol: newscastPush, model: newscastPushModel },
  "newscast-pull": { protocol: newscastPull, model: newscastPullModel },
  "newscast-timestamped": { protocol: newscastTimestamped, model: null },
  cyclon: { protocol: cyclon, model: cyclonModel },
  "cyclon-aged": { protocol: cyclonAged, model: null },
};
