// The figures that are read off the last census of each trial, and what they rest on.
import { acrossTrials, nonNegative, type Interval } from "../../../base/statistics/intervals.js";
import { ratio, sum } from "../../../base/totals.js";
import { joinBases, type Bases, type Basis } from "../../../collector/basis.js";
import { NO_LOSSES, type MessageCensus } from "../../../collector/measures.js";
import type { CommonScenario } from "../../../scenario/scenario.js";

export interface LastCensus {
  readonly census: MessageCensus;
  /** Where nodes hold items: the copies of all tracers at the running nodes. */
  readonly copies: number | null;
}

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

function spreadIn({ census, copies }: LastCensus, nodes: number): TrialSpread {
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

export class FinalFigures {
  private readonly spreads: TrialSpread[];
  private readonly censuses: MessageCensus[];

  constructor(
    private readonly scenario: CommonScenario,
    trials: readonly LastCensus[],
  ) {
    this.spreads = trials.map((trial) => spreadIn(trial, scenario.nodes));
    this.censuses = trials.map(({ census }) => census);
  }

  get crashes(): number {
    return sum(this.censuses.map(({ losses }) => losses?.crashes ?? 0));
  }

  get born(): number {
    return this.totalOf("born");
  }

  get unreached(): number {
    return this.totalOf("missing");
  }

  observed(): { residue: number | null; reliability: number | null; unborn: number } {
    const { born } = this;
    const pairs = born * this.scenario.nodes;
    return {
      residue: ratio(pairs - sum(this.censuses.map(({ learnt }) => sum(learnt))), pairs),
      reliability: ratio(this.totalOf("reliability"), born),
      unborn: this.totalOf("atCrashed") + this.totalOf("failed"),
    };
  }

  intervals(): Record<string, Interval | null> {
    const born = this.spreads.map((spread) => spread.born);
    const intervalOf = (key: "residue" | "reliability"): Interval | null =>
      nonNegative(
        acrossTrials(
          this.spreads.map((spread) => spread[key]),
          this.scenario.confidence,
          born,
        ),
        1,
      );
    return { "observed.residue": intervalOf("residue"), "observed.reliability": intervalOf("reliability") };
  }

  /** `measures` are the names of all that the run had. */
  bases(measures: readonly string[]): Bases {
    const { born } = this;
    const tried = born + this.totalOf("failed");
    const ofTracers: Basis[] = [
      { kind: "born", seen: tried, of: tried + this.totalOf("atCrashed") },
      { kind: "taken", seen: born, of: tried },
    ];
    const up = sum(this.censuses.map((census) => census.up));
    const starting = sum(this.censuses.map(({ losses }) => losses?.starting ?? 0));
    const ready: Basis = { kind: "ready", seen: up, of: up + starting, summedOver: this.censuses.length };
    return joinBases(
      {
        "observed.residue": ofTracers,
        "observed.reliability": [...ofTracers, ready],
        "observed.latencyMs": [...ofTracers, ready],
        "observed.measures": [ready],
      },
      ...measures.map((name) => this.measureBases(name, up)),
    );
  }

  private measureBases(name: string, up: number): Bases {
    const { censuses } = this;
    const ownOf = <Value>(record: Readonly<Record<string, Value>> = {}): Value | undefined =>
      Object.hasOwn(record, name) ? record[name] : undefined;
    const reporters = censuses.map(({ measures }) => ownOf(measures)?.count ?? 0);
    const ages = censuses.flatMap(({ measureAgesMs }) => ownOf(measureAgesMs) ?? []);
    const withAny = reporters.filter((count) => count > 0).length;
    const withTwo = reporters.filter(
      (count, trial) => count >= Math.min(2, censuses[trial].up) && count > 0,
    ).length;
    return {
      [`observed.measures.${name}`]: [
        {
          kind: "reported",
          seen: sum(reporters),
          of: up,
          summedOver: censuses.length,
          ...(ages.length > 0 && { ageMs: Math.max(...ages) }),
        },
        { kind: "reportedInTrial", seen: withAny, of: withAny === 0 ? 0 : censuses.length },
      ],
      [`observed.measures.${name}.sd`]: [{ kind: "comparable", seen: withTwo, of: withAny }],
    };
  }

  private totalOf(key: keyof TrialSpread): number {
    return sum(this.spreads.map((spread) => spread[key]));
  }
}
