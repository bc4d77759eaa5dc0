import { keysOf, recordOf } from "../../../base/records.js";
import { shareInterval, studentCritical } from "../../../base/statistics/intervals.js";
import { ratio } from "../../../base/totals.js";
import type { Curve } from "../../../collector/trajectories.js";
import type { CacheResult } from "../../../results/result.js";
import type { AnyResult } from "../../../results/run-results.js";
import type { Verdict } from "../../../verdict/decide.js";
import type { MessageResult } from "../../messages/results/result.js";

type ResultSide = CacheResult["observed" | "predicted"];

function roundsToCover({ coverage }: Pick<ResultSide, "coverage">, nodes: number): number | null {
  const round = coverage.mean.findIndex((covered) => covered >= nodes);
  return round < 0 ? null : round;
}

const last = (curve: Curve, moment: keyof Curve): number | null => curve[moment].at(-1) ?? null;

/** Each is read off the nodes and off the model in the same way. */
export const MEASURES = {
  pInx: (side) => side.pInx,
  pSelect: (side) => side.pSelect,
  pDrop: (side) => side.pDrop,
  tracers: (side) => side.tracers,
  extinction: (side) => side.extinction,
  replicationMean: (side) => last(side.replication, "mean"),
  replicationSd: (side) => last(side.replication, "sd"),
  coverageMean: (side) => last(side.coverage, "mean"),
  coverageSd: (side) => last(side.coverage, "sd"),
  roundsToHalfCoverage: (side, nodes) => roundsToCover(side, nodes / 2),
} satisfies Record<string, (side: ResultSide, nodes: number) => number | null>;

/** By name. Which of them a point has depends on its workload. */
export type Measures = Readonly<Partial<Record<string, number | null>>>;

/** The model has no counterpart of these. */
export const COUNTS = {
  itemsAlive: ({ observed }) => observed.itemsAlive,
  requestLoss: ({ observed }) => observed.loss.request,
  replyLoss: ({ observed }) => observed.loss.reply,
  overlappedShare: ({ exchanges }) => ratio(exchanges.overlapped, exchanges.completed),
} satisfies Record<string, (result: CacheResult) => number | null>;

/** The figures of one run that a sweep compares. */
export interface PointMeasures {
  readonly observed: Measures;
  readonly predicted: Measures;
  /** The second opinion, if the run has one. */
  readonly stepwise: { readonly verdict: Verdict; readonly predicted: Measures } | null;
}

/** The ends of an interval, as two more measures. */
const ranged = (name: string, interval: readonly (number | null)[] | null): Measures => ({
  [`${name}Low`]: interval?.[0] ?? null,
  [`${name}High`]: interval?.[1] ?? null,
});

/** The two ends of the interval of a mean curve over `count` independent tracers, by round. */
function bandOf({ mean, sd }: Curve, count: number, confidence: number): [Curve, Curve] | null {
  if (count < 2 || sd.length === 0) return null;
  const critical = studentCritical(confidence, count - 1) / Math.sqrt(count);
  const edge = (side: number): Curve => ({
    mean: mean.map((value, round) => Math.max(0, value + side * critical * sd[round])),
    sd,
  });
  return [edge(-1), edge(1)];
}

function coverageIntervals(
  coverage: Curve,
  count: number,
  { nodes, confidence }: AnyResult["scenario"],
): Measures {
  const band = bandOf(coverage, count, confidence);
  return {
    ...ranged("coverageMean", band?.map((edge) => Math.min(nodes, edge.mean[edge.mean.length - 1])) ?? null),
    ...ranged(
      "roundsToHalfCoverage",
      band?.map((edge) => roundsToCover({ coverage: edge }, nodes / 2)).reverse() ?? null,
    ),
  };
}

function cacheIntervals({ observed, checks, scenario }: CacheResult): Measures {
  const { tracers, survivors, replication, coverage, pInx } = observed;
  const { gap = null, interval = null } = checks.find(({ name }) => name === "pInx") ?? {};
  return {
    ...ranged(
      "pInx",
      pInx === null || gap === null ? null : (interval?.map((end) => pInx + end - gap) ?? null),
    ),
    ...ranged(
      "extinction",
      tracers === 0 ? null : shareInterval({ count: tracers - survivors, of: tracers }, scenario.confidence),
    ),
    ...ranged(
      "replicationMean",
      bandOf(replication, survivors, scenario.confidence)?.map((edge) => last(edge, "mean")) ?? null,
    ),
    ...coverageIntervals(coverage, survivors, scenario),
  };
}

export function cacheMeasures(result: CacheResult): PointMeasures {
  const measuresOf = (side: ResultSide): Measures =>
    recordOf(keysOf(MEASURES), (name) => MEASURES[name](side, result.scenario.nodes));
  return {
    observed: {
      ...measuresOf(result.observed),
      ...recordOf(keysOf(COUNTS), (name) => COUNTS[name](result)),
      ...cacheIntervals(result),
    },
    predicted: measuresOf(result.predicted),
    stepwise: result.stepwise && {
      verdict: result.stepwise.verdict,
      predicted: measuresOf(result.stepwise.predicted),
    },
  };
}

export function messageMeasures({
  observed,
  predicted,
  broadcast,
  scenario,
  trials,
}: MessageResult): PointMeasures {
  const ofCoverage = (coverage: Curve): Measures => ({
    coverageMean: last(coverage, "mean"),
    coverageSd: last(coverage, "sd"),
    roundsToHalfCoverage: roundsToCover({ coverage }, scenario.nodes / 2),
  });
  const own = Object.entries(observed.measures).flatMap(([name, { mean, sd }]) => [
    [`measure_${name}_mean`, mean.at(-1)] as const,
    [`measure_${name}_sd`, sd.at(-1)] as const,
  ]);
  const { tracers, residue, messagesPerNode, coverage, inserted } = observed;
  // Only rumours are known to travel apart. In other protocols the tracers of a trial may share their messages.
  const intervals = coverageIntervals(coverage, scenario.protocol === "rumour" ? tracers : trials, scenario);
  const ofResidue = [intervals.coverageMeanHigh, intervals.coverageMeanLow].map((reached) =>
    typeof reached === "number" && inserted.length === 0 ? 1 - reached / scenario.nodes : null,
  );
  return {
    observed: {
      ...(residue !== null && { tracers, residue, ...ofCoverage(coverage) }),
      messagesPerNode,
      ...(broadcast && {
        acknowledged: broadcast.acknowledged,
        lost: broadcast.lost,
        messagesPerOperation: broadcast.messagesPerOperation,
        medianLatencyMs: broadcast.stableLatencyMs.median,
        maxLatencyMs: broadcast.stableLatencyMs.max,
      }),
      ...Object.fromEntries(own),
      ...(residue !== null && { ...intervals, ...ranged("residue", ofResidue) }),
    },
    predicted: predicted?.coverage ? ofCoverage(predicted.coverage) : {},
    stepwise: null,
  };
}
