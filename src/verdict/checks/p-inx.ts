import { sumCounts } from "../../base/totals.js";
import { heldByInitiator, rowTotal, type PairCounts } from "../../collector/tally.js";
import { SHARE, showsExchanges, type CheckDefinition } from "../check.js";
import { Comparison, confidenceToDisagree } from "../comparison.js";
import { shareDeviations, varianceByExchanges, Windows, type RoundFigure } from "../windows.js";

/** The chance that the contacted node holds an item that the initiator holds. */
export const pInx: CheckDefinition = {
  title: "P_inx",
  subject: "how alike partners' caches are",
  unit: SHARE,
  tolerance: { default: 0.01, description: "For the mean P_inx." },
  circular: ({ measured }) => measured.pInx && "The model's P_inx is measured from the protocol itself.",
  isListed: showsExchanges,
  gather({ trials }) {
    const title = "a node's items that its partner holds too";
    const comparison = new Comparison(1, trials, () => title);
    const windows = new Windows(title, true);
    let previous: number | undefined;
    return {
      add(compared) {
        const { round, observed, predicted } = compared;
        const figureOf = (pairs: PairCounts): RoundFigure => {
          const of = heldByInitiator(pairs);
          return { observed: rowTotal(pairs, 0b11), expected: of * predicted.pInx, of };
        };
        const figures = observed.pairsByGroup.map(figureOf);
        for (const [group, { observed: seen, expected, of }] of figures.entries())
          comparison.add(round, group, { observed: [seen], expected: [expected], of: [of] });
        const all = sumCounts(figures);
        const variance = varianceByExchanges(all.expected, compared);
        // The model takes a round's P_inx from the round before, so it lags while P_inx changes.
        const lastingError = (all.of * Math.abs(predicted.pInx - (previous ?? predicted.pInx))) / 2;
        const deviations = shareDeviations(
          compared,
          ({ pairs }) => rowTotal(pairs, 0b11),
          ({ pairs }) => heldByInitiator(pairs),
          all.of,
        );
        comparison.addDeviations([deviations]);
        windows.add(round, { ...all, variance, lastingError, deviations });
        previous = predicted.pInx;
      },
      findings: (confidence) => ({
        gaps: comparison.gaps(confidence),
        parts: [...windows.parts(confidence), ...comparison.gaps(confidenceToDisagree(confidence))],
        more: "either",
      }),
    };
  },
};
