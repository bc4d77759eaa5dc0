import { differenceOfShares, type Share } from "../../base/statistics/intervals.js";
import { sum } from "../../base/totals.js";
import { SHARE, type BornTogether, type CheckDefinition, type SpreadPair } from "../check.js";
import { confidenceOfParts, type PlacedGap } from "../comparison.js";
import { NO_TRACERS, scarce } from "./curves.js";

/** The gap of all the tracers of `cohorts`, against the model's shares in the same mix. */
function gapOf(cohorts: readonly BornTogether[], confidence: number, at: string | null): PlacedGap {
  const tracers = sum(cohorts.map(({ observed }) => observed.tracers));
  const mean = (value: (cohort: BornTogether) => number): number =>
    sum(cohorts.map((cohort) => cohort.observed.tracers * value(cohort))) / tracers;
  const extinct = (side: keyof SpreadPair): number => mean((cohort) => cohort[side].extinction ?? 0);
  const shareOf = (side: keyof SpreadPair, of: number): Share => ({
    count: of * Math.min(1, extinct(side)),
    of,
  });
  const seen = shareOf("observed", tracers / mean(({ independent }) => 1 / independent));
  const expected = shareOf(
    "predicted",
    tracers / mean(({ observed, predicted }) => observed.tracers / predicted.tracers),
  );
  const gap = seen.count / seen.of - expected.count / expected.of;
  return { gap, interval: differenceOfShares(seen, expected, confidence), at };
}

/** The share of the tracers that have no copy at the end. */
export const extinction: CheckDefinition = {
  title: "Extinction",
  subject: "how often a new item dies out",
  unit: SHARE,
  followsTracers: true,
  tolerance: { default: 0.05, description: "For the share of tracers that die out." },
  gather: ({ confidence }) => ({
    findings({ tracers, inserted }) {
      const hasOwn = tracers.observed.tracers > 0;
      if (!hasOwn && inserted.length === 0) return { remedy: NO_TRACERS };
      const level = confidenceOfParts(confidence);
      const levelOfEach = 1 - (1 - level) / (inserted.length + 2);
      return {
        gaps: [hasOwn ? gapOf([tracers], confidence, null) : gapOf(inserted, confidence, "inserted")],
        parts: [
          ...(hasOwn ? [gapOf([tracers], levelOfEach, null)] : []),
          ...inserted.map((cohort) => gapOf([cohort], levelOfEach, `inserted in round ${cohort.round}`)),
          ...(inserted.length > 1 ? [gapOf(inserted, levelOfEach, "inserted")] : []),
        ],
        more: scarce(hasOwn ? tracers : inserted[0]),
      };
    },
  }),
};
