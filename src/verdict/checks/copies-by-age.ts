import { AGES } from "../../collector/item-counts.js";
import { SHARE, type CheckDefinition } from "../check.js";
import { Comparison } from "../comparison.js";

/** The share of all cache slots that hold a copy of each age. */
export const copiesByAge: CheckDefinition = {
  title: "Copies by age",
  subject: "how old the copies are",
  unit: SHARE,
  tolerance: {
    default: 0.02,
    description: "For each age, as a share of all copies; `newscast-timestamped` only.",
  },
  isRequired: true,
  isListed: ({ stamps }) => stamps === "round",
  gather({ nodes, cacheSize, trials }) {
    const comparison = new Comparison(
      AGES,
      trials,
      () => "copies of that age",
      (age) => `age ${age}`,
    );
    return {
      add: ({ round, observed: { trials: inFull, copiesByAge }, predicted }) =>
        comparison.add(round, 0, {
          observed: copiesByAge,
          expected: predicted.copiesByAge?.map((copies) => copies * (nodes * inFull)) ?? [],
          of: copiesByAge.map(() => nodes * inFull * cacheSize),
        }),
      findings: (confidence) => ({ gaps: comparison.gaps(confidence), more: "either" }),
    };
  },
};
