// What the pages of this folder show: the items and the tracers of any workload whose nodes hold items.
import type { Violation } from "../../collector/tally.js";
import type { ModelSettings, SizedScenario } from "../../model/experiment.js";
import type { ItemSide } from "../../model/predicted.js";
import type { CommonResult } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { scenarioLine } from "../wording.js";

export type ShownSide = ItemSide & { readonly membership?: { readonly inDegree: readonly number[] } };

export interface ItemResult extends CommonResult {
  readonly scenario: SizedScenario & { readonly model?: Partial<ModelSettings> };
  readonly observed: CommonResult["observed"] & ShownSide;
  /** Null for a run that is held to no model. */
  readonly predicted: ItemSide | null;
  readonly stepwise: (NonNullable<CommonResult["stepwise"]> & { readonly predicted: ItemSide }) | null;
  readonly blame?: string;
  readonly diagnosis: readonly string[];
  readonly isDiagnosed: boolean;
  readonly violation: Violation | null;
}

/** A message protocol with items may be held to a theory that knows none. */
type WithItems = Omit<ItemResult, "predicted"> & {
  readonly predicted: ItemSide | { readonly itemsByRound?: never } | null;
};

const hasItems = (result: CommonResult): result is WithItems => "itemsByRound" in result.observed;

/** Null for a run whose nodes hold no items. */
export function itemsOf(result: CommonResult): ItemResult | null {
  if (!hasItems(result)) return null;
  const { predicted } = result;
  return { ...result, predicted: predicted?.itemsByRound === undefined ? null : predicted };
}

/** What was run, in the paper's symbols. `more` are a protocol's own settings. */
export function itemScenarioLine(
  scenario: CommonScenario & Partial<ItemResult["scenario"]>,
  more = "",
): string {
  const { items, cacheSize, exchangeSize, model } = scenario;
  const sizes = [items !== undefined && `n = ${items}`, `c = ${cacheSize}`, `s = ${exchangeSize}`, more];
  const told = [
    model?.kind === "stepwise" && "stepwise model",
    model?.protocol !== undefined &&
      `against ${model.kind === "reference" ? "built-in " : ""}${model.protocol}`,
  ];
  return scenarioLine(scenario, sizes.filter(Boolean).join(", "), told.filter(Boolean).join(" · "));
}
