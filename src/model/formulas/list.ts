import { foldName } from "../../base/errors.js";
import type { ProtocolTraits } from "../experiment.js";
import type { PairModel } from "../table.js";
import { cyclonModel } from "./cyclon.js";
import { newscastModel, newscastPullModel, newscastPushModel } from "./newscast.js";
import { shuffleModel } from "./shuffle.js";

/** The formula of a built-in protocol, with what the model must know of a protocol that is held to it. */
export interface Formula {
  readonly name: string;
  readonly traits: Pick<ProtocolTraits, "items" | "evicts" | "onlySender">;
  readonly model: PairModel;
}

const FORMULAS: readonly Formula[] = [
  { name: "shuffle", model: shuffleModel, traits: { items: "news", evicts: "sent" } },
  { name: "newscast", model: newscastModel, traits: { items: "news", evicts: "any" } },
  {
    name: "newscast-push",
    model: newscastPushModel,
    traits: { items: "news", evicts: "any", onlySender: "initiator" },
  },
  {
    name: "newscast-pull",
    model: newscastPullModel,
    traits: { items: "news", evicts: "any", onlySender: "contacted" },
  },
  { name: "cyclon", model: cyclonModel, traits: { items: "nodes", evicts: "sent" } },
];

export const formulasFor = (items: ProtocolTraits["items"]): Formula[] =>
  FORMULAS.filter(({ traits }) => traits.items === items);

/** The formula of that name, as the model of another protocol whose items are of the same kind. */
export function borrowedFormula(items: ProtocolTraits["items"], name: string): Formula | undefined {
  const formula = formulasFor(items).find((each) => foldName(each.name) === foldName(name));
  return formula && { ...formula, model: { ...formula.model, source: "module" } };
}
