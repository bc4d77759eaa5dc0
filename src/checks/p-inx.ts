import { heldByInitiator, rowTotal } from "../statistics/pair-counts.js";
import { SHARE, type CheckDefinition } from "./check.js";
import { Comparison } from "./comparison.js";

/** The chance that the partner holds an item that the initiator holds. */
export const pInx: CheckDefinition = {
  title: "P_inx",
  unit: SHARE,
  tolerance: { default: 0.01, description: "For the mean P_inx." },
  gather({ confidence }) {
    const comparison = new Comparison(1);
    return {
      add: ({ round, observed, predicted }) =>
        observed.pairsByGroup.forEach((pairs, group) => {
          const [shared, held] = [rowTotal(pairs, 0b11), heldByInitiator(pairs)];
          comparison.add(round, group, { observed: [shared], expected: [held * predicted.pInx], of: [held] });
        }),
      findings: () => ({ gaps: comparison.gaps(confidence), more: "rounds or trials" }),
    };
  },
};
