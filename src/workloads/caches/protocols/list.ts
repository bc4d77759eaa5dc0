import { InputError } from "../../../base/errors.js";
import type { ProtocolTraits } from "../../../model/experiment.js";
import { cyclonModel } from "../../../model/formulas/cyclon.js";
import { borrowedFormula, formulasFor } from "../../../model/formulas/list.js";
import { newscastModel, newscastPullModel, newscastPushModel } from "../../../model/formulas/newscast.js";
import { shuffleModel } from "../../../model/formulas/shuffle.js";
import type { ModelParameters, PairModel } from "../../../model/table.js";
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
  /** The built-in protocol whose model it is held to, if that is not its own. */
  readonly named?: string;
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

/** Holds `protocol` to the model of the built-in one of that name, and reads its table in the same way. */
export function heldTo(
  protocol: Protocol,
  name: string,
  refusal: (names: string[]) => string,
): OpenedProtocol {
  const named = borrowedFormula(protocol.items, name);
  if (named === undefined)
    throw new InputError(refusal(formulasFor(protocol.items).map((each) => each.name)));
  return { protocol: { ...protocol, ...named.traits }, model: named.model, named: named.name };
}

/** The built-in protocol whose table of completed exchanges lies nearest to `table`, and their largest gap in a cell. */
export function nearestFormula(
  protocol: ProtocolTraits,
  table: readonly (readonly (number | null)[])[],
  parameters: ModelParameters,
): { name: string; model: PairModel; gap: number } {
  const gapTo = (model: PairModel): number => {
    const { complete } = model.transitions(parameters);
    return Math.max(
      ...complete.flatMap((row, from) => row.map((cell, to) => Math.abs(cell - (table[from][to] ?? cell)))),
    );
  };
  return formulasFor(protocol.items)
    .map(({ name, model }) => ({ name, model, gap: gapTo(model) }))
    .reduce((nearest, each) => (each.gap < nearest.gap ? each : nearest));
}
