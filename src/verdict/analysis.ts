import * as z from "zod";
import { pInxOf, pooledPairs } from "../collector/tally.js";
import { spreadNowSchema } from "../collector/trajectories.js";
import { cohortSchema } from "../model/cohort.js";
import { ordinaryItems, type ModelledExperiment } from "../model/experiment.js";
import { modelLoss } from "../model/loss.js";
import { ModelSide } from "./model-side.js";
import { Observations } from "./observations.js";
import type { PooledRound } from "./pooled-round.js";
import { SecondOpinion } from "./second-opinion.js";

/** Observed beside predicted, as a round has ended. Means are over the tracers that are alive then. */
export const roundPointSchema = z.object({
  round: z.int().describe("The number of rounds completed."),
  loss: z.object({ request: z.number(), reply: z.number() }).describe("What the model was told."),
  pInx: z.object({ observed: z.number().nullable(), predicted: z.number(), stepwise: z.number().optional() }),
  cohorts: z
    .array(
      cohortSchema.extend({
        observed: spreadNowSchema,
        predicted: spreadNowSchema,
        stepwise: spreadNowSchema.optional(),
      }),
    )
    .describe("The scenario's own tracers, and then each round's insertions."),
});
export type RoundPoint = z.output<typeof roundPointSchema>;

/** Takes the observed rounds in order, and runs the models beside them. Those can be asked for their checks at any time. */
export class Analysis extends Observations {
  /** The one that `model.kind` names. */
  readonly model: ModelSide;
  readonly secondOpinion: SecondOpinion;

  constructor(
    private readonly experiment: ModelledExperiment,
    trials: number,
  ) {
    super(experiment, trials);
    const sideFor = (modelled: ModelledExperiment): ModelSide =>
      new ModelSide(modelled, trials, this.keptRounds, this.ownCohort);
    this.model = sideFor(experiment);
    this.secondOpinion = new SecondOpinion(experiment, this.steered, this.keptRounds, sideFor);
  }

  /** An analysis of no round. The model's warm-up and runs would only cost time, or fail as the run did. */
  static idle(experiment: ModelledExperiment): Analysis {
    const { scenario } = experiment;
    const idle = { ...scenario, warmupRounds: 0, model: { ...scenario.model, runs: 2 } };
    return new Analysis({ ...experiment, scenario: idle }, 0);
  }

  override addRound(pooled: PooledRound): RoundPoint {
    const { scenario } = this.experiment;
    const observed = this.record(pooled);
    this.model.addRound(observed);
    this.secondOpinion.addRound(observed);
    const { latest, courses } = this.model;
    return {
      round: this.rounds,
      loss: latest?.loss ?? modelLoss(scenario.model.loss, observed.faults, null),
      pInx: {
        observed: pInxOf(pooledPairs(pooled.tally)),
        predicted: latest?.pInx ?? scenario.cacheSize / ordinaryItems(scenario),
        stepwise: this.secondOpinion.side?.latest?.pInx,
      },
      cohorts: this.cohortsNow().map((cohort, index) => ({
        ...cohort,
        predicted: courses.all[index].trajectories.now(),
        stepwise: this.secondOpinion.side?.courses.all[index].trajectories.now(),
      })),
    };
  }

  /** No more rounds will come. Under delay, the stepwise model has yet to settle the last ones. */
  async finish(): Promise<void> {
    this.model.finish();
    await this.secondOpinion.finish(this.tally);
  }
}
