import type { StepRules } from "./formulas/step-rules.js";
import type { DeliveryTables, Loss } from "./table.js";

export interface ModelParameters {
  /** c */
  readonly cacheSize: number;
  /** s */
  readonly exchangeSize: number;
  /** The chance that the contacted node holds an item that the initiator holds; c/n when items are spread uniformly. */
  readonly pInx: number;
  /** The same, given that they share another item. Only Cyclon's model tells the two apart. */
  readonly pInxIfShared?: number;
}

/** What happens to the link that a node publishes, in the exchanges that it takes part in. */
export interface PublisherRules {
  /** The chance that a node that holds the link contacts its publisher. */
  readonly contacted: number;
  /** The chance that it gives the link up, if the reply arrives and if it does not. */
  readonly givenUp: { readonly answered: number; readonly unanswered: number };
  /** The chance that a node that receives the publisher's request holds the link afterwards. */
  readonly accepted: number;
}

export interface PairTransitions extends DeliveryTables {
  /** The contacted node's; null for a table that was not built from them. */
  readonly pSelect: number | null;
  readonly pDrop: number | null;
  /** Only for protocols whose items are the nodes. */
  readonly publisher?: PublisherRules;
}

/** How alike the caches of partners are, as the rounds go by. */
export interface CorrelationFormula {
  gossip(loss: Loss): void;
  pInx(uniform: number): number;
  pInxIfShared(uniform: number): number;
}

/** A protocol's transition probabilities, in closed form. */
export interface PairModel {
  readonly source: "formula" | "module";
  transitions(parameters: ModelParameters): PairTransitions;
  /** Its three steps. Without them, the stepwise model has only the table, which cannot express delay. */
  readonly steps?: StepRules;
  /** For a protocol whose self-consistent P_inx does not come from one-bit layers. */
  correlation?(cacheSize: number, exchangeSize: number): CorrelationFormula;
}
