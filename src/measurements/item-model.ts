// Holds the item counts against a model of cache gossip.
import type { ModelledExperiment } from "../model/experiment.js";
import type { Predicted } from "../model/predicted.js";
import type { CommonResult } from "../results/result.js";
import {
  itemOpinion,
  wantsSecondOpinion,
  type Evidence,
  type ItemOpinion,
  type JudgedRun,
} from "../verdict/item-opinion.js";
import { overloadOf, type Overload, type Totals } from "../verdict/overload.js";
import type { Items } from "./items.js";
import type { Contribution, Measurement, RunFacts } from "./measurement.js";

type WithModel = CommonResult & ItemOpinion & { readonly predicted: Predicted };

export class ItemModel implements Measurement {
  readonly name = "itemModel";

  /** `items` runs the model, and `evidenceIn` gives what the workload's other measurements know of the protocol. */
  constructor(
    private readonly experiment: ModelledExperiment,
    private readonly items: Items,
    private readonly evidenceIn: (run: RunFacts) => Evidence,
  ) {}

  /** This model can be told the loss that was measured, which is one more remedy. */
  overload(_found: Overload | null, { exchanges, datagrams }: Totals): Overload | null {
    return overloadOf(this.experiment, exchanges, datagrams, { canMeasureLoss: true });
  }

  async finish(run: RunFacts): Promise<void> {
    const { model, secondOpinion } = this.items.analysis;
    model.finish();
    await secondOpinion.finish(() => wantsSecondOpinion(this.judged(run)));
  }

  contribute(run: RunFacts): Contribution<WithModel> {
    const { analysis } = this.items;
    return {
      fields: { ...itemOpinion(this.judged(run)), predicted: analysis.model.predicted() },
      notices: [analysis.secondOpinion.notice(run.exchanges)],
    };
  }

  private judged(run: RunFacts): JudgedRun {
    return {
      ...run,
      analysis: this.items.analysis,
      ...this.items.finalState(),
      evidence: this.evidenceIn(run),
    };
  }
}
