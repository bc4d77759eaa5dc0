import { PAIR_STATES, rowTotal } from "../statistics/pair-counts.js";
import { SHARE, type CheckDefinition } from "./check.js";
import { Comparison } from "./comparison.js";

const cellName = (cell: number): string => `${PAIR_STATES[cell >> 2]} → ${PAIR_STATES[cell & 3]}`;

/** What an exchange does to an item. Each round is held against the model's table for that round. */
export const transitions: CheckDefinition = {
  title: "Transitions",
  unit: SHARE,
  tolerance: { default: 0.02, description: "For each cell of the table." },
  gather({ confidence }) {
    const comparison = new Comparison(16, cellName);
    return {
      add: ({ round, observed, predicted }) =>
        observed.pairsByGroup.forEach((pairs, group) => {
          const of = pairs.map((_, cell) => rowTotal(pairs, cell >> 2));
          const expected = of.map((count, cell) => count * predicted.table[cell >> 2][cell & 3]);
          comparison.add(round, group, { observed: pairs, expected, of });
        }),
      findings: () => ({ gaps: comparison.gaps(confidence), more: "rounds or trials" }),
    };
  },
};
