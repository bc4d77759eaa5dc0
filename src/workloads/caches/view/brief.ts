import { grouped } from "../../../base/words.js";
import { itemBrief } from "../../../pages/items/brief.js";
import { itemScenarioLine } from "../../../pages/items/result.js";
import type { Brief } from "../../../pages/view.js";
import { paramsInWords } from "../../../pages/wording.js";
import type { CacheScenario } from "../experiment.js";
import { fittedInWords } from "../measurements/fitted-words.js";
import type { CacheResult } from "../result.js";

export const cacheScenarioLine = (scenario: CacheScenario): string =>
  itemScenarioLine(scenario, paramsInWords(scenario.params ?? {}));

export function cacheBrief(result: CacheResult): Brief {
  const nearest = result.fitted?.nearest;
  const brief = itemBrief(result, {
    caveat: fittedInWords(result.fitted, result.scenario, result.fates.completed.vanished),
    whereToLook: "update, prepareMessage or choosePeer",
    afterAgreement: nearest
      ? `To test it against a protocol that you mean it to be, add --against ${nearest} or another.`
      : null,
  });
  return {
    ...brief,
    excusesOverload: result.scenario.model.loss === "measured",
    speed: `${grouped(result.exchangesPerSecond)} exchanges a second`,
  };
}
