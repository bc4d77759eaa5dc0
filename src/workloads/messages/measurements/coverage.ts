// How far the tracers got: the nodes that have learnt each, round by round and at the end.
import { acrossTrials, nonNegative, type Interval } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd } from "../../../base/statistics/moments.js";
import { ratio, sum } from "../../../base/totals.js";
import type { Basis } from "../../../collector/basis.js";
import { NO_LOSSES, type MessageCensus } from "../../../collector/measures.js";
import type { Items } from "../../../measurements/items.js";
import type { Unreached } from "../../../measurements/latency.js";
import type { Contribution, Measurement, RunFacts, Step } from "../../../measurements/measurement.js";
import type { Cohort } from "../../../model/cohort.js";
import type { ResultFolder } from "../../../results/folder.js";
import { tracersNotices, writeTracers, type TracerCourses } from "../../../results/tables.js";
import type { CommonScenario } from "../../../scenario/scenario.js";
import type { MessagePoint, MessageResult } from "../result.js";
import type { Censuses } from "./censuses.js";
import { readyBasis } from "./measure-bases.js";
import { coverageSeries } from "./series.js";

/** How far one trial's tracers got. */
interface TrialSpread {
  /** The tracers that were never born, since their node was down or a program failed to take them. */
  readonly atCrashed: number;
  readonly failed: number;
  readonly born: number;
  /** The pairs of a running node and a tracer that has never reached it. */
  readonly missing: number;
  /** These two are sums over the tracers that were born. With no running node, nobody has any. */
  readonly residue: number;
  readonly reliability: number;
}

/** `copies` are those of all tracers at the running nodes, where nodes hold items. */
function spreadIn(census: MessageCensus, copies: number | undefined, nodes: number): TrialSpread {
  const { up, learnt, losses = NO_LOSSES } = census;
  // An insertion that seemed to fail may have worked after all.
  const unheard = (tracers: readonly number[] = []): number =>
    tracers.filter((tracer) => learnt[tracer] === 0).length;
  const atCrashed = unheard(census.unborn);
  const failed = unheard(census.untaken);
  const born = learnt.length - atCrashed - failed;
  const atRunning = sum(learnt) - losses.atStopped;
  const having = Math.min(born * up, copies ?? atRunning - losses.forgotten);
  return {
    atCrashed,
    failed,
    born,
    missing: Math.max(0, born * up - atRunning),
    residue: (born * nodes - sum(learnt)) / nodes,
    reliability: ratio(having, up) ?? 0,
  };
}

const totalOf = (spreads: readonly TrialSpread[], key: keyof TrialSpread): number =>
  sum(spreads.map((spread) => spread[key]));

export class TracerCoverage implements Measurement {
  readonly name = "coverage";
  private readonly cohorts: Cohort[];
  private readonly points: Pick<MessagePoint, "round" | "coverage">[] = [];

  /** Where nodes hold items, `items` follows the tracers' curves, since their copies can also go. */
  constructor(
    private readonly scenario: CommonScenario,
    private readonly censuses: Censuses,
    private readonly items: Items | null,
  ) {
    this.cohorts =
      scenario.tracers === 0 ? [] : [{ round: 0, first: 0, size: scenario.tracers, nodes: null }];
  }

  prepare(): void {
    this.points.length = 0;
    this.cohorts.length = Number(this.scenario.tracers > 0);
  }

  analyse({ completed, inserted }: Step): Partial<MessagePoint> {
    if (inserted !== null) this.cohorts.push(inserted);
    const censuses = this.censuses.at(completed);
    const coverage = this.cohorts.map(({ round, first, size }) => {
      const reached = momentsOfAll(
        censuses.flatMap(({ learnt }) =>
          Array.from({ length: size }, (_, index) => learnt[first + index] ?? 0),
        ),
      );
      return { round, first, size, mean: reached.mean, sd: sampleSd(reached) };
    });
    if (this.censuses.isKept(completed)) this.points.push({ round: completed, coverage });
    return { coverage };
  }

  unreached(): Unreached {
    const spreads = this.spreads();
    return { pairs: totalOf(spreads, "missing"), tracers: totalOf(spreads, "born") };
  }

  finalFigures(): Pick<MessageResult["observed"], "residue" | "reliability" | "unborn"> {
    const spreads = this.spreads();
    const born = totalOf(spreads, "born");
    const pairs = born * this.scenario.nodes;
    return {
      residue: ratio(pairs - sum(this.censuses.last().map(({ learnt }) => sum(learnt))), pairs),
      reliability: ratio(totalOf(spreads, "reliability"), born),
      unborn: totalOf(spreads, "atCrashed") + totalOf(spreads, "failed"),
    };
  }

  contribute({ trials }: RunFacts): Contribution<MessageResult> {
    const spreads = this.spreads();
    const valuesOf = (key: keyof TrialSpread): number[] => spreads.map((spread) => spread[key]);
    const intervalOf = (key: "residue" | "reliability"): Interval | null =>
      nonNegative(acrossTrials(valuesOf(key), this.scenario.confidence, valuesOf("born")), 1);
    const born = totalOf(spreads, "born");
    const tried = born + totalOf(spreads, "failed");
    const bases: Basis[] = [
      { kind: "born", seen: tried, of: tried + totalOf(spreads, "atCrashed") },
      { kind: "taken", seen: born, of: tried },
      readyBasis(this.censuses.last()),
    ];
    return {
      observed: { ...(this.items === null && coverageSeries(this.points, trials)), ...this.finalFigures() },
      intervals: {
        "observed.residue": intervalOf("residue"),
        "observed.reliability": intervalOf("reliability"),
      },
      bases: { "observed.residue": bases, "observed.reliability": bases, "observed.latencyMs": bases },
      notices: tracersNotices(this.courses(), trials),
    };
  }

  writeFiles(folder: ResultFolder, trials: number): void {
    writeTracers(folder, this.courses(), trials);
  }

  private spreads(): TrialSpread[] {
    const { items, scenario } = this;
    return this.censuses
      .last()
      .map((census, trial) => spreadIn(census, items?.tracerCopies.at(trial), scenario.nodes));
  }

  private courses(): TracerCourses[] {
    if (this.items !== null) return [];
    return this.cohorts.map((cohort) => ({
      ...cohort,
      length: Math.max(0, this.points.length - cohort.round),
      // The census of a round comes before its insertions.
      at: (trial, index, age) => {
        const { censuses } = this.censuses.trials[trial];
        const learntAt = (round: number): number | undefined =>
          censuses.at(round)?.learnt.at(cohort.first + index);
        return { coverage: learntAt(cohort.round + age) ?? Math.min(1, learntAt(cohort.round + 1) ?? 1) };
      },
    }));
  }
}
