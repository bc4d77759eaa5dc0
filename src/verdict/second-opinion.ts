import { availableParallelism } from "node:os";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { msOf } from "../base/units.js";
import { grouped } from "../base/words.js";
import type { ExchangeCounts } from "../engine/counters.js";
import type { Change } from "../faults/changes.js";
import type { ModelledExperiment, ModelledScenario } from "../model/experiment.js";
import { modelLimits } from "../model/limits.js";
import { allowedFor, mayCallForStepwise, whyNotStepwise } from "../model/stepwise/scope.js";
import { isSteerable } from "../scenario/scenario.js";
import type { ModelSide } from "./model-side.js";
import type { ObservedRound } from "./observations.js";

/** Exchanges a second, from which a live cluster needs the whole machine. */
const HEAVY_LOAD = 5000;

function leavesRoom({ nodes, period, workers }: ModelledScenario): boolean {
  return workers !== "auto" && workers < availableParallelism() && (1000 * nodes) / msOf(period) < HEAVY_LOAD;
}

/** The stepwise model reads nothing from trials, so what the paper's model measures, it works out. */
function asStepwise(experiment: ModelledExperiment): ModelledExperiment {
  const { scenario } = experiment;
  const { loss, pInx } = scenario.model;
  const model = {
    ...scenario.model,
    kind: "stepwise",
    loss: loss === "measured" ? "injected" : loss,
    pInx: pInx === "measured" ? "self-consistent" : pInx,
  } as const;
  return { ...experiment, scenario: { ...scenario, model } };
}

/**
 * Runs the stepwise model beside the paper's. Users may break an assumption of a live trial at any time, so it
 * follows such a trial from the start if the machine has room for that. Otherwise it keeps the rounds for the end.
 */
export class SecondOpinion {
  /** Null while it is not running. */
  side: ModelSide | null = null;
  /** Null if no round is kept. */
  private backlog: ObservedRound[] | null = null;
  private hasForgotten = false;

  /** `steered` grows with the changes that users make. */
  constructor(
    private readonly experiment: ModelledExperiment,
    private readonly steered: readonly Change[],
    private readonly keptRounds: number,
    private readonly sideFor: (experiment: ModelledExperiment) => ModelSide,
  ) {
    const { scenario } = experiment;
    if (scenario.model.kind !== "paper" || whyNotStepwise(experiment, []) !== null) return;
    const hasRoom = !isSteerable(scenario) || (experiment.needsMachine !== true && leavesRoom(scenario));
    if (mayCallForStepwise(experiment) && hasRoom) this.side = sideFor(asStepwise(experiment));
    else if (isSteerable(scenario) || modelLimits(experiment, []).length > 0) this.backlog = [];
  }

  addRound(round: ObservedRound): void {
    if (whyNotStepwise(this.experiment, round.changes) !== null) this.side = this.backlog = null;
    this.side?.addRound(round);
    if ((this.backlog?.push(round) ?? 0) <= this.keptRounds) return;
    this.backlog = null;
    this.hasForgotten = true;
  }

  /** No more rounds will come. It catches up with those that it has kept if it `isWanted`. */
  async finish(isWanted: () => boolean): Promise<void> {
    const { backlog } = this;
    if (backlog !== null && isWanted()) {
      const side = this.sideFor(asStepwise(this.experiment));
      for (const round of backlog) {
        side.addRound(round);
        await yieldToEvents();
      }
      this.side = side;
    }
    this.backlog = null;
    this.side?.finish();
  }

  /** The faults of the run that only the stepwise model allows for. */
  causes(exchanges: Pick<ExchangeCounts, "refused">): string[] {
    return this.experiment.scenario.model.kind === "paper"
      ? allowedFor(this.experiment, this.steered, exchanges)
      : [];
  }

  /** Why there is none, if the run calls for one. */
  notice(exchanges: Pick<ExchangeCounts, "refused">): string | false {
    if (this.causes(exchanges).length === 0) return false;
    if (this.backlog !== null)
      return "The stepwise model gives its second opinion when the run ends, since the cluster needs the machine.";
    const reason = this.hasForgotten
      ? `the cluster left it no room, and only ${grouped(this.keptRounds)} rounds are kept for later. Use model.kind: stepwise.`
      : whyNotStepwise(this.experiment, this.steered);
    return reason !== null && `There is no second opinion from the stepwise model: ${reason}`;
  }
}
