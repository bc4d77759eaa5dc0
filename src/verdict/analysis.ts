import * as z from "zod";
import { pInxOf, pooledPairs } from "../collector/tally.js";
import { spreadNowSchema } from "../collector/trajectories.js";
import { cohortSchema } from "../model/cohort.js";
import { ordinaryItems, type ModelledExperiment } from "../model/experiment.js";
import type { Forecaster } from "../model/forecaster.js";
import { modelLoss } from "../model/loss.js";
import { ModelSide } from "./model-side.js";
import { Observations, type ObservedRound } from "./observations.js";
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
  /** Undefined until a round has been added. */
  latestExchanges: Pick<RoundPoint, "loss" | "pInx"> | undefined;

  /** `reference` stands in for the model under `model.kind: reference`. */
  constructor(
    private readonly experiment: ModelledExperiment,
    trials: number,
    reference?: Forecaster,
  ) {
    super(experiment, trials);
    const sideFor = (modelled: ModelledExperiment): ModelSide =>
      new ModelSide(modelled, trials, this.keptRounds, this.ownCohort);
    this.model = new ModelSide(experiment, trials, this.keptRounds, this.ownCohort, reference);
    this.secondOpinion = new SecondOpinion(experiment, this.steered, this.keptRounds, sideFor);
  }

  /** An analysis of no round. The model's warm-up and runs would only cost time, or fail as the run did. */
  static idle(experiment: ModelledExperiment, reference?: Forecaster): Analysis {
    const { scenario } = experiment;
    const idle = { ...scenario, warmupRounds: 0, model: { ...scenario.model, runs: 2 } };
    return new Analysis({ ...experiment, scenario: idle }, 0, reference);
  }

  override addRound(round: ObservedRound): Pick<RoundPoint, "cohorts"> {
    const { scenario } = this.experiment;
    this.record(round);
    this.model.addRound(round);
    this.secondOpinion.addRound(round);
    const { latest, courses } = this.model;
    const second = this.secondOpinion.side;
    this.latestExchanges = {
      loss: latest?.loss ?? modelLoss(scenario.model.loss, round.faults, null),
      pInx: {
        observed: pInxOf(pooledPairs(round.observed.tally)),
        predicted: latest?.pInx ?? scenario.cacheSize / ordinaryItems(scenario),
        stepwise: second?.latest?.pInx,
      },
    };
    return {
      cohorts: this.cohortsNow().map((cohort, index) => ({
        ...cohort,
        predicted: courses.all[index].trajectories.now(),
        stepwise: second?.courses.all[index].trajectories.now(),
      })),
    };
  }
}
