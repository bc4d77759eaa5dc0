import { ratio, sum } from "../base/totals.js";
import { Trajectories } from "../collector/trajectories.js";
import type { Scenario } from "../scenario/schema.js";
import type { Cohort } from "./cohort.js";
import type { RunCounts } from "./paper/spread-runs.js";

interface Followed {
  readonly tracersPerTrial: number;
  readonly trajectories: Trajectories;
  readonly counts: () => RunCounts;
  meanCopies: number;
}

function record(followed: Followed, { replication, coverage }: RunCounts): void {
  followed.trajectories.add(replication, coverage);
  followed.meanCopies = ratio(sum(replication), replication.length) ?? 0;
}

/** The courses of a model's runs that stand for tracers, and the room that those take from the ordinary items. */
export class FollowedTracers {
  private readonly cohorts: Followed[] = [];

  constructor(private readonly scenario: Scenario) {}

  /** `counts` gives where the runs stand, which is at `start` now. */
  follow({ size }: Cohort, keptRounds: number, start: RunCounts, counts: () => RunCounts): Trajectories {
    const trajectories = new Trajectories(start.replication.length, keptRounds);
    const followed = { tracersPerTrial: size, trajectories, counts, meanCopies: 0 };
    this.cohorts.push(followed);
    record(followed, start);
    return trajectories;
  }

  /** Call it after each round. */
  record(): void {
    for (const followed of this.cohorts) record(followed, followed.counts());
  }

  /** c/n, less the room that tracers have taken by now. */
  density(): number {
    const { nodes, items, cacheSize } = this.scenario;
    if (items === undefined) return cacheSize / (nodes - 1);
    const tracerCopies = sum(
      this.cohorts.map(({ tracersPerTrial, meanCopies }) => tracersPerTrial * meanCopies),
    );
    return Math.max(0, cacheSize - tracerCopies / nodes) / items;
  }
}
