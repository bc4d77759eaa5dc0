import { sumCounts } from "../../base/totals.js";
import type { Trajectories } from "../../collector/trajectories.js";
import type { Experiment } from "../../workloads/caches/open.js";
import type { Cohort } from "../cohort.js";
import { FollowedTracers } from "../followed-tracers.js";
import type { Forecaster, RoundForecast, RoundInput } from "../forecaster.js";
import type { PairModel } from "../pair-model.js";
import { RoundPooler } from "./round-pooler.js";
import { ScheduleRun } from "./schedule-run.js";
import { ensembleSize } from "./size.js";

/** The stepwise model of an experiment. It is told the users' changes, and nothing of what the nodes did. */
export class StepwiseForecast implements Forecaster {
  private readonly runs: ScheduleRun[];
  private readonly tracers: FollowedTracers;
  private readonly pooler: RoundPooler;
  private hasOwnTracers = false;

  constructor(experiment: Experiment, model: PairModel) {
    const size = ensembleSize(experiment);
    this.runs = Array.from(
      { length: size.schedules },
      (_, index) => new ScheduleRun(experiment, model, index, size),
    );
    this.tracers = new FollowedTracers(experiment.scenario);
    this.pooler = new RoundPooler(experiment);
  }

  /** The runs are dealt round the schedules. */
  follow(cohort: Cohort, count: number, keptRounds: number): Trajectories {
    const { runs } = this;
    const isInserted = this.hasOwnTracers;
    this.hasOwnTracers = true;
    const blocks = runs.map((run) => run.follow(cohort, Math.ceil(count / runs.length), isInserted));
    const dealt = (bySchedule: readonly Int32Array[]): Int32Array =>
      new Int32Array(count).map((_, run) => bySchedule[run % runs.length][Math.floor(run / runs.length)]);
    const oneCopyEach = new Int32Array(count).fill(1);
    return this.tracers.follow(
      cohort,
      keptRounds,
      { replication: oneCopyEach, coverage: oneCopyEach },
      () => ({
        replication: dealt(blocks.map((block, index) => block.copies(runs[index].schedule.conditions.down))),
        coverage: dealt(blocks.map(({ coverage }) => coverage)),
      }),
    );
  }

  play({ changes }: RoundInput): RoundForecast[] {
    const density = this.tracers.density();
    for (const run of this.runs) run.play(changes, density);
    this.tracers.record();
    this.pooler.expect(
      this.runs[0].schedule.conditions,
      sumCounts(this.runs.map(({ schedule }) => schedule.takeSent())),
    );
    return this.settled();
  }

  finish(): RoundForecast[] {
    for (const { schedule } of this.runs) schedule.drain();
    return this.settled();
  }

  private settled(): RoundForecast[] {
    const forecasts: RoundForecast[] = [];
    while (this.runs.every(({ collector }) => collector.isOldestSettled))
      forecasts.push(this.pooler.pool(this.runs.map(({ collector }) => collector.takeOldest())));
    return forecasts;
  }
}
