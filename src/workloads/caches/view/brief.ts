import { itemBrief } from "../../../pages/items/brief.js";
import type { Brief } from "../../../pages/view.js";
import { fittedInWords } from "../measurements/fitted-words.js";
import type { CacheResult } from "../result.js";

export function cacheBrief(result: CacheResult): Brief {
  const nearest = result.fitted?.nearest;
  return itemBrief(result, {
    caveat: fittedInWords(result.fitted, result.scenario, result.fates.completed.vanished),
    whereToLook: "update, prepareMessage or choosePeer",
    afterAgreement: nearest
      ? `To test it against a protocol that you mean it to be, add --against ${nearest} or another.`
      : null,
  });
}
