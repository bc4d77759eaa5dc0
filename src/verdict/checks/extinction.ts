import { differenceOfShares, type Share } from "../../base/statistics/intervals.js";
import { sum } from "../../base/totals.js";
import type { AgeSums } from "../../collector/stream.js";
import { SHARE } from "../check.js";
import type { BornTogether, CheckDefinition, Findings, RunState, SpreadPair } from "../check.js";
import { confidenceToDisagree, type PlacedGap } from "../comparison.js";
import { partsOf, StreamByAge, type AtAge } from "./by-age.js";
import { NO_TRACERS } from "./curves.js";

function gapOfShares(seen: Share, expected: Share, confidence: number, at: string | null): PlacedGap {
  const [observed, predicted] = [seen.count / seen.of, expected.count / expected.of];
  const figure = { title: "new items that died out", observed, predicted, isShare: true };
  return { gap: observed - predicted, interval: differenceOfShares(seen, expected, confidence), at, figure };
}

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
  return gapOfShares(seen, expected, confidence, at);
}

function cohortFindings({ tracers, inserted }: RunState, confidence: number): Findings {
  const hasOwn = tracers.observed.tracers > 0;
  if (!hasOwn && inserted.length === 0) return { remedy: NO_TRACERS };
  const level = confidenceToDisagree(confidence);
  const levelOfEach = 1 - (1 - level) / (inserted.length + 2);
  return {
    gaps: [hasOwn ? gapOf([tracers], confidence, null) : gapOf(inserted, confidence, "inserted")],
    parts: [
      ...(hasOwn ? [gapOf([tracers], levelOfEach, null)] : []),
      ...inserted.map((cohort) => gapOf([cohort], levelOfEach, `inserted in round ${cohort.round}`)),
      ...(inserted.length > 1 ? [gapOf(inserted, levelOfEach, "inserted")] : []),
    ],
    more: "trials",
  };
}

const extinctAt = ({ tracers, alive }: AgeSums, age: number): Share => ({
  count: tracers - alive[age],
  of: tracers,
});

/** The interval covers both that of independent tracers, and that from the scatter among rounds. */
function streamGap({ age, windows, observed, predicted }: AtAge, confidence: number): PlacedGap | null {
  if (observed.tracers === 0) return null;
  const gap = gapOfShares(extinctAt(observed, age), extinctAt(predicted, age), confidence, `age ${age}`);
  const ends = [gap.interval, windows.whole(confidence)[0].interval];
  const all = ends.flatMap((interval) => interval ?? []);
  return { ...gap, interval: ends.includes(null) ? null : [Math.min(...all), Math.max(...all)] };
}

/** The share of the tracers that have no copy at the end, or at some age. */
export const extinction: CheckDefinition = {
  title: "Extinction",
  subject: "how often a new item dies out",
  unit: SHARE,
  followsTracers: true,
  tolerance: { default: 0.05, description: "For the share of tracers that die out." },
  gather({ stream }) {
    if (stream === null) return { findings: (confidence, state) => cohortFindings(state, confidence) };
    const byAge = new StreamByAge(stream, (retired, age) => {
      const [seen, expected] = [retired.observed, retired.predicted].map((sums) => extinctAt(sums, age));
      return { observed: seen.count, expected: (seen.of * expected.count) / expected.of, of: seen.of };
    });
    return {
      add: (round) => byAge.add(round),
      findings: (confidence, state) =>
        byAge.findings(streamGap, confidence, partsOf(cohortFindings(state, confidence))),
    };
  },
};
