import { counted, decimal, grouped, significant } from "../../../base/words.js";
import { itemBrief } from "../../../pages/items/brief.js";
import type { Brief } from "../../../pages/view.js";
import type { CacheResult } from "../results/result.js";

/** What `agrees` is worth for a module with no table. */
export function fittedInWords({
  fitted,
  scenario,
  fates,
}: Pick<CacheResult, "fitted" | "scenario" | "fates">): string | null {
  if (fitted === null) return null;
  const { nearest, gap, faultlessRounds, itemsLost } = fitted;
  const { vanished } = fates.completed;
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

export function cacheBrief(result: CacheResult): Brief {
  const nearest = result.fitted?.nearest;
  return itemBrief(result, {
    caveat: fittedInWords(result),
    whereToLook: "update, prepareMessage or choosePeer",
    afterAgreement: nearest
      ? `To test it against a protocol that you mean it to be, add --against ${nearest} or another.`
      : null,
  });
}
