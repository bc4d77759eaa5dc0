import { noSamples } from "../../../collector/tally.js";
import {
  SUM_OF_TALLIES,
  type ItemPart,
  type JoinedTally,
  type TallyJoiner,
} from "../../../measurements/items.js";
import type { CacheExperiment } from "../experiment.js";
import { PairCounter } from "../observers/pair-counter.js";
import type { Sample } from "../observers/sampler.js";

export interface CachePart extends ItemPart {
  /** The samples with their other end in another worker. */
  readonly halfSamples: readonly Sample[];
}

/** Sums the workers' tallies, and counts the sampled exchanges that went from one worker to another. */
export class SampleJoiner implements TallyJoiner {
  private readonly pairs: PairCounter;

  constructor(experiment: CacheExperiment, trial: number) {
    this.pairs = new PairCounter(experiment, trial);
  }

  join(parts: readonly CachePart[]): JoinedTally {
    const { tally, violation } = SUM_OF_TALLIES.join(parts);
    const samples = new Map<number, Sample>();
    for (const half of parts.flatMap(({ halfSamples }) => halfSamples))
      samples.set(half.initiator, { ...samples.get(half.initiator), ...half });

    // It is lost requests whose samples lack a side, so the rest of such a round would understate the loss.
    const isSampled = [...samples.values()].every((sample) => this.pairs.count(sample, tally));
    if (!isSampled) Object.assign(tally, noSamples());
    return {
      tally,
      violation: this.pairs.takeViolation() ?? violation,
      isUnsampled: isSampled ? undefined : true,
    };
  }
}
