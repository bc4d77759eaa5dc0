// The figures that are read off the last census of each trial, and what they rest on.
import { acrossTrials, nonNegative, type Interval } from "../../../base/statistics/intervals.js";
import { ratio, sum } from "../../../base/totals.js";
import { joinBases, type Bases, type Basis } from "../../../collector/basis.js";
import { NO_LOSSES, type MessageCensus } from "../../../collector/measures.js";
import type { CommonScenario } from "../../../scenario/scenario.js";
import { measureAges, lastMeasureBases, readyBasis } from "./measure-bases.js";
import type { MessageResult } from "./result.js";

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

  observed(): Pick<MessageResult["observed"], "residue" | "reliability" | "unborn" | "measureAgesMs"> {
    const { born } = this;
    const ages = measureAges(this.censuses);
    const pairs = born * this.scenario.nodes;
    return {
      residue: ratio(pairs - sum(this.censuses.map(({ learnt }) => sum(learnt))), pairs),
      reliability: ratio(this.totalOf("reliability"), born),
      unborn: this.totalOf("atCrashed") + this.totalOf("failed"),
      ...(ages.size > 0 && { measureAgesMs: Object.fromEntries(ages) }),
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
    const ready = readyBasis(this.censuses);
    return joinBases(
      {
        "observed.residue": [...ofTracers, ready],
        "observed.reliability": [...ofTracers, ready],
        "observed.latencyMs": [...ofTracers, ready],
        "observed.measures": [ready],
        "observed.events": [ready],
        "observed.eventsByRound": [ready],
      },
      ...measures.map((name) => lastMeasureBases(this.censuses, name)),
    );
  }

  private totalOf(key: keyof TrialSpread): number {
    return sum(this.spreads.map((spread) => spread[key]));
  }
}
