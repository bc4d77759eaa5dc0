// What the sampled exchanges did to their pairs of caches, and how a protocol under test behaved.
import { recordOf } from "../../../base/records.js";
import { ratio, sum, sumCounts, zeros } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import { COPIES_IN_STATE, fateCounts, FATES, pInxOf, pooledPairs } from "../../../collector/tally.js";
import { rowTotal, transitionsOf, type Fate, type Tally } from "../../../collector/tally.js";
import type { Merger } from "../../../engine/parts.js";
import type { Items } from "../../../measurements/items.js";
import type { Contribution, Measurement, RunFacts } from "../../../measurements/measurement.js";
import { readBack } from "../../../model/formulas/read-back.js";
import { measuredLoss } from "../../../model/loss.js";
import { turnsPerSecond } from "../../../scenario/periods.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import type { Evidence } from "../../../verdict/item-opinion.js";
import type { CacheExperiment } from "../experiment.js";
import type { ProtocolBehaviour } from "../observers/behaviour.js";
import type { CacheResult, FateSummary } from "../result.js";
import { diagnose } from "./diagnosis.js";
import { fittedOf } from "./fitted.js";
import { fittedInWords } from "./fitted-words.js";

function fatesOf(tally: Tally): Record<Fate, FateSummary> {
  const counts = fateCounts(tally);
  const summaryOf = (fate: Fate): FateSummary => {
    const { exchanges: sampled, pairs } = tally.samples[fate] ?? { exchanges: 0, pairs: zeros(16) };
    const states = pairs.map((_, cell) => [COPIES_IN_STATE[cell >> 2], COPIES_IN_STATE[cell & 3]] as const);
    const mean = (effect: (before: number, after: number) => number): number | null =>
      ratio(sum(pairs.map((count, cell) => count * effect(...states[cell]))), sampled);
    return {
      exchanges: counts[fate],
      sampled,
      created: mean((before, after) => Math.max(0, after - before)),
      destroyed: mean((before, after) => Math.max(0, before - after)),
      vanished: mean((before, after) => Number(before > 0 && after === 0)),
      transitions: transitionsOf(pairs),
    };
  };
  return recordOf(FATES, summaryOf);
}

/** The rounds' tallies come with the `items`, since the model's checks take both together. */
export class Exchanges implements Measurement<never, ProtocolBehaviour> {
  readonly name = "exchanges";
  /** Null unless the protocol is under test. */
  private behaviour: ProtocolBehaviour | null = null;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly items: Items,
  ) {}

  merger(): Merger<never, ProtocolBehaviour> {
    return { end: (parts: readonly ProtocolBehaviour[]) => sumCounts(parts) };
  }

  addEnd(behaviour: ProtocolBehaviour): void {
    this.behaviour = this.behaviour === null ? behaviour : sumCounts([behaviour, this.behaviour]);
  }

  analyse(): Partial<RoundPoint> | undefined {
    return this.items.analysis.latestExchanges;
  }

  evidence(): Evidence {
    const { experiment, behaviour } = this;
    const fitted = fittedOf(experiment, this.items.observations);
    return {
      findings: diagnose(experiment, behaviour),
      isWatched: behaviour !== null,
      isBuiltIn: !experiment.isUnderTest,
      mayUseReference: experiment.isUnderTest && experiment.model?.steps !== undefined,
      caveat: fittedInWords(fitted, experiment.scenario, this.fates().completed.vanished),
    };
  }

  contribute(run: RunFacts): Contribution<CacheResult> {
    const { observations, unsampledRounds } = this.items;
    return {
      fields: {
        fitted: fittedOf(this.experiment, observations),
        exchangesPerSecond: ratio(run.ended.exchanges.started, run.busySeconds),
        exchanges: run.exchanges,
        fates: this.fates(),
      },
      observed: this.observed(run),
      notices: [
        unsampledRounds > 0 &&
          `No exchange was sampled in ${counted(unsampledRounds, "round")}, since the coordinator was held up and could not tell the workers which ones to watch. The table, P_inx and the fates' figures rest on the other rounds. To avoid that, leave it a core, or use workers: 1.`,
      ],
    };
  }

  private fates(): Record<Fate, FateSummary> {
    return fatesOf(sumCounts([this.items.observations.tally, this.items.leftover]));
  }

  private observed({ exchanges, datagrams: { bytes } }: RunFacts): Partial<CacheResult["observed"]> {
    const { experiment } = this;
    const { started, noPeer, missedTicks, pausedTicks } = exchanges;
    const nodeSeconds = (started + noPeer + missedTicks + pausedTicks) / turnsPerSecond(experiment);
    const { tally, series, rounds, copiesByAge } = this.items.observations;
    const pairs = pooledPairs(tally);
    const shareOf = (from: number): number | null => ratio(rowTotal(pairs, from), sum(pairs));
    return {
      transitions: transitionsOf(pairs),
      pairs: { p00: shareOf(0b00), p01: shareOf(0b01), p10: shareOf(0b10), p11: shareOf(0b11) },
      pInx: pInxOf(pairs),
      ...readBack(experiment.protocol, transitionsOf(tally.samples.completed?.pairs ?? zeros(16))),
      loss: measuredLoss(tally),
      bytesPerSecond: bytes && ratio(bytes.sent, nodeSeconds),
      deliveredBytesPerSecond: bytes && ratio(bytes.delivered, nodeSeconds),
      pInxByRound: [...series.pInx],
      nodesUp: [...series.up],
      ...(copiesByAge.length > 0 && { copiesByAge: copiesByAge.map((total) => total / rounds) }),
    };
  }
}
