import type { ItemCounts } from "../../collector/item-counts.js";
import { comparedItems, lacksItemModel, RELATIVE, SMALLEST_FIGURE, type CheckDefinition } from "../check.js";
import { deviationsOf, varianceByExchanges, Windows } from "../windows.js";

/** The mean squared change of an item's copies in one round, which grows with the amount of gossip. */
export const turnover: CheckDefinition = {
  title: "Turnover",
  subject: "how fast an item's copies change",
  unit: RELATIVE,
  tolerance: {
    default: 0.08,
    description: "For the squared change of the copies, as a share of the model's.",
  },
  isRequired: true,
  countsItems: true,
  notApplicable: lacksItemModel,
  gather({ items, movesWholeCaches }) {
    const windows = new Windows("squared change of an item's copies in a round");
    return {
      add(compared) {
        const both = comparedItems(compared);
        if (both === null) return;
        // How many nodes happen to be up moves all items alike. That is the luck of a trial or schedule, with a long tail.
        const figureOf = ({ turnover, shift }: ItemCounts): number =>
          compared.predicted.schedules.length > 0 ? turnover - shift : turnover;
        const expected = figureOf(both.predicted) + compared.inserted / items;
        // The square of a normal change has twice its squared mean as its variance.
        const byItems = 2 * expected ** 2 * (1 / (items * both.trials) + 1 / both.predictedRuns);
        const variance = byItems + varianceByExchanges(expected, compared);
        const of = Math.max(SMALLEST_FIGURE, expected);
        const deviations = deviationsOf(compared, ({ counts }) => figureOf(counts));
        windows.add(compared.round, {
          observed: figureOf(both.observed),
          expected,
          of,
          variance,
          deviations,
          trials: both.trials,
        });
      },
      findings: (confidence) => ({
        gaps: windows.whole(confidence),
        parts: windows.parts(confidence, movesWholeCaches),
        more: "either",
      }),
    };
  },
};
