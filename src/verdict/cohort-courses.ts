import { Trajectories, type Spread } from "../collector/trajectories.js";
import type { Cohort } from "../model/cohort.js";
import type { InsertedSpread } from "../model/predicted.js";

/** One side's courses of the scenario's own tracers, and then of each round's insertions. */
export class CohortCourses {
  readonly all: { readonly cohort: Cohort; readonly trajectories: Trajectories }[] = [];

  /** Until a round has been played, no tracer has had the chance to survive or to die. */
  spreadOf(index: number): Spread {
    const { trajectories } = this.all[index];
    return (trajectories.hasMoved ? trajectories : new Trajectories(0, 0)).spread();
  }

  spreads(): Spread & { inserted: InsertedSpread[] } {
    const inserted = this.all
      .slice(1)
      .map(({ cohort }, index) => ({ round: cohort.round, ...this.spreadOf(index + 1) }));
    return { ...this.spreadOf(0), inserted };
  }
}
