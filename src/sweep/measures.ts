import type { Verdict } from "../checks/decide.js";
import type { MessageResult } from "../results/messages/result.js";
import type { Result } from "../results/result.js";
import { keysOf, recordOf } from "../statistics/records.js";
import { ratio } from "../statistics/totals.js";
import type { Curve } from "../statistics/trajectories.js";

type ResultSide = Result["observed" | "predicted"];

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
} satisfies Record<string, (result: Result) => number | null>;

/** The figures of one run that a sweep compares. */
export interface PointMeasures {
  readonly observed: Measures;
  readonly predicted: Measures;
  /** The second opinion, if the run has one. */
  readonly stepwise: { readonly verdict: Verdict; readonly predicted: Measures } | null;
}

export function cacheMeasures(result: Result): PointMeasures {
  const measuresOf = (side: ResultSide): Measures =>
    recordOf(keysOf(MEASURES), (name) => MEASURES[name](side, result.scenario.nodes));
  return {
    observed: { ...measuresOf(result.observed), ...recordOf(keysOf(COUNTS), (name) => COUNTS[name](result)) },
    predicted: measuresOf(result.predicted),
    stepwise: result.stepwise && {
      verdict: result.stepwise.verdict,
      predicted: measuresOf(result.stepwise.predicted),
    },
  };
}

export function messageMeasures({ observed, predicted, broadcast, scenario }: MessageResult): PointMeasures {
  const ofCoverage = (coverage: Curve): Measures => ({
    coverageMean: last(coverage, "mean"),
    coverageSd: last(coverage, "sd"),
    roundsToHalfCoverage: roundsToCover({ coverage }, scenario.nodes / 2),
  });
  const own = Object.entries(observed.measures).flatMap(([name, { mean, sd }]) => [
    [`measure_${name}_mean`, mean.at(-1)] as const,
    [`measure_${name}_sd`, sd.at(-1)] as const,
  ]);
  const { tracers, residue, messagesPerNode, coverage } = observed;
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
    },
    predicted: predicted?.coverage ? ofCoverage(predicted.coverage) : {},
    stepwise: null,
  };
}
