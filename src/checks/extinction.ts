import { differenceOfShares, type Share } from "../statistics/intervals.js";
import type { Spread } from "../statistics/trajectories.js";
import { SHARE, type CheckDefinition } from "./check.js";
import { NO_TRACERS, scarce } from "./curves.js";

const extinct = ({ tracers, survivors }: Spread): Share => ({ count: tracers - survivors, of: tracers });

/** The share of the tracers that have no copy at the end. */
export const extinction: CheckDefinition = {
  title: "Extinction",
  unit: SHARE,
  tolerance: { default: 0.05, description: "For the share of tracers that die out." },
  gather: ({ confidence }) => ({
    findings(tracers) {
      const { observed, predicted } = tracers;
      if (observed.extinction === null || predicted.extinction === null) return { remedy: NO_TRACERS };
      const interval = differenceOfShares(extinct(observed), extinct(predicted), confidence);
      return {
        gaps: [{ gap: observed.extinction - predicted.extinction, interval, at: null }],
        more: scarce(tracers),
      };
    },
  }),
};
