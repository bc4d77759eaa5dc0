import { counted, decimal, grouped, significant } from "../../../base/words.js";
import type { CacheScenario } from "../experiment.js";
import type { Fitted } from "./fitted.js";

/** What `agrees` is worth for a module with no table. `vanished` are the items that a completed exchange loses. */
export function fittedInWords(
  fitted: Fitted | null,
  scenario: CacheScenario,
  vanished: number | null,
): string | null {
  if (fitted === null) return null;
  const { nearest, gap, faultlessRounds, itemsLost } = fitted;
  const sentences = [
    'The model was fitted to this module, which exports no transitions, so "agrees" says nothing of whether it is right.',
    itemsLost !== null &&
      `With no fault injected, it lost ${grouped(itemsLost)} of ${counted(scenario.items ?? scenario.nodes - scenario.tracers, "item")} in ${counted(faultlessRounds, "round")}.`,
    itemsLost === null &&
      vanished !== null &&
      `In an exchange that met no fault, it lost ${significant(vanished)} items from both caches, on average.`,
    nearest !== null &&
      `It is nearest to ${nearest} (tables differ by up to ${decimal(gap)}); --against ${nearest} holds it to that model.`,
  ];
  return sentences.filter(Boolean).join(" ");
}
