// The reference of code that claims to be a protocol of cache gossip, as a forecaster like the two models.
import { durationOf } from "../../base/units.js";
import { CensusCounter } from "../../collector/census-counter.js";
import { Trajectories } from "../../collector/trajectories.js";
import { atomicTrial, TimedTrial } from "../../engine/trial-in-memory.js";
import type { ItemPart, ItemReference } from "../../measurements/items.js";
import type { Cohort } from "../../model/cohort.js";
import { ordinaryItems, type ModelledExperiment } from "../../model/experiment.js";
import type { Forecaster, RoundForecast, RoundInput } from "../../model/forecaster.js";
import { IDENTITY } from "../../model/table.js";
import { isSteerable } from "../../scenario/scenario.js";
import { showsExchanges } from "../../verdict/check.js";
import type { CacheExperiment } from "../caches/experiment.js";
import { CacheNodes } from "../caches/nodes/cache-nodes.js";
import { CacheSimulation, hasAtomicExchanges } from "../caches/nodes/simulation.js";
import { cacheShapeOf } from "../caches/open.js";
import { BUILT_IN_PROTOCOLS } from "../caches/protocols/list.js";
import { ReferenceRound } from "./item-round.js";
import { IN_MEMORY, optionsOf, ReferenceTrials, type Budget, type ReferenceTrial } from "./trials.js";

/** A second or two of work, and a fifth of a core beside a live run. */
const BUDGET = { trials: 32, turns: 500_000, turnsPerLiveSecond: 16_000 };
/** Programs need the machine more. */
const SHARE_BESIDE_PROGRAMS = 0.25;
/** Code that makes its own messages is taken to wait for a reply until just before its next turn. */
const WAIT_SHARE = 0.999;

/** The run's experiment, with the built-in protocol in place of the code under test. */
function builtInExperiment(experiment: ModelledExperiment): CacheExperiment {
  const { scenario, protocol: traits, traffic } = experiment;
  const { protocol, model } = BUILT_IN_PROTOCOLS[scenario.model.protocol ?? scenario.protocol];
  const timeout = showsExchanges(traits) ? scenario.timeout : durationOf(WAIT_SHARE * traffic.periodMs);
  return {
    ...experiment,
    workload: "caches",
    scenario: { ...scenario, ...IN_MEMORY, timeout, trace: false },
    protocol: { ...protocol, hidesExchanges: traits.hidesExchanges },
    model,
    // The sample of its exchanges must not depend on how many trials the run comes to have.
    trials: IN_MEMORY.trials,
    cacheShape: cacheShapeOf(scenario, protocol),
    isUnderTest: false,
    reference: null,
    forbiddenCells: { completed: [], replyLost: [] },
  };
}

function budgetOf({ scenario, needsMachine }: ModelledExperiment): Budget {
  const { model, tracers } = scenario;
  return {
    ...BUDGET,
    turnsPerLiveSecond: BUDGET.turnsPerLiveSecond * (needsMachine === true ? SHARE_BESIDE_PROGRAMS : 1),
    leastTrials: Math.ceil((model.runs ?? 0) / (tracers || ordinaryItems(scenario))),
  };
}

/** The reference's trials, and what they have counted. */
class BuiltInItems implements ItemReference {
  readonly trials: ReferenceTrials;
  /** By the rounds that are completed with it. */
  private readonly rounds = new Map<number, ReferenceRound>();
  private readonly builtIn: CacheExperiment;

  constructor(readonly experiment: ModelledExperiment) {
    this.builtIn = builtInExperiment(experiment);
    this.trials = new ReferenceTrials(experiment, budgetOf(experiment), (trial) => this.begin(trial));
  }

  forecaster(): Forecaster {
    return new ReferenceForecast(this);
  }

  /** Undefined until all trials have counted it. */
  take(completed: number): ReferenceRound | undefined {
    const round = this.rounds.get(completed);
    if (round?.pooled.trials !== this.trials.count) return undefined;
    if (this.experiment.scenario.trials !== "auto") this.rounds.delete(completed);
    return round;
  }

  private roundOf(completed: number): ReferenceRound {
    let round = this.rounds.get(completed);
    if (round === undefined) this.rounds.set(completed, (round = new ReferenceRound()));
    return round;
  }

  private begin(trial: number): ReferenceTrial {
    const { builtIn, experiment } = this;
    const { scenario } = builtIn;
    const isAtomic = !isSteerable(experiment.scenario) && hasAtomicExchanges(builtIn);
    const counter = new CensusCounter(scenario);
    const seen = { reports: 0, rounds: 0, bytes: 0 };
    return {
      nodes: isAtomic
        ? atomicTrial(new CacheSimulation(builtIn, trial), 0 - scenario.warmupRounds)
        : new TimedTrial((driver) => new CacheNodes(builtIn, optionsOf(builtIn, trial), driver)),
      take: ({ counted, ledger }) => {
        this.roundOf(seen.reports++).bytes += ledger.bytes.sent - seen.bytes;
        seen.bytes = ledger.bytes.sent;
        for (const parts of counted) {
          const { census, tally, correction } = parts.items as Required<ItemPart>;
          // Where the collector sees no exchanges, its census counts those that are half done as they are.
          const corrections = correction && showsExchanges(builtIn.protocol) ? [correction] : [];
          const { copies, ...round } = counter.next([census], corrections);
          this.roundOf(seen.rounds++).add(trial, { ...round, tally }, copies);
        }
      },
    };
  }
}

class ReferenceForecast implements Forecaster {
  private readonly followed: { readonly cohort: Cohort; readonly trajectories: Trajectories }[] = [];
  /** The rounds that it has been told to play, and the censuses that it has read, of which the first is before round 0. */
  private played = 0;
  private read = 0;
  private latest: Pick<RoundForecast, "table" | "pInx">;

  constructor(private readonly source: BuiltInItems) {
    const { scenario } = source.experiment;
    this.latest = { table: IDENTITY, pInx: scenario.cacheSize / ordinaryItems(scenario) };
  }

  /** Its runs are the tracers of its trials, however many the caller would have. */
  follow(cohort: Cohort, _count: number, keptRounds: number): Trajectories {
    const trajectories = new Trajectories(this.source.trials.count * cohort.size, keptRounds);
    const oneCopyEach = new Int32Array(trajectories.tracers).fill(1);
    const isInserted = this.followed.length > 0;
    if (isInserted) trajectories.add(oneCopyEach, oneCopyEach);
    this.followed.push({ cohort, trajectories });
    return trajectories;
  }

  play({ changes }: RoundInput): RoundForecast[] {
    this.played++;
    this.source.trials.playRound(changes);
    return this.settled();
  }

  finish(): RoundForecast[] {
    if (this.played > 0) this.source.trials.finish();
    return this.settled();
  }

  private settled(): RoundForecast[] {
    const { source } = this;
    const forecasts: RoundForecast[] = [];
    for (let round; this.read <= this.played && (round = source.take(this.read)) !== undefined; this.read++) {
      for (const [index, { cohort, trajectories }] of this.followed.entries()) {
        if (index > 0 && cohort.round >= this.read) continue;
        const { replication, coverage } = round.pooled.counts(cohort.first, cohort.size, source.trials.count);
        trajectories.add(replication, coverage);
      }
      if (this.read > 0) forecasts.push((this.latest = round.forecast(source.experiment, this.latest)));
    }
    return forecasts;
  }
}

/** Undefined unless the run is held against the reference. */
export const itemReferenceOf = (experiment: ModelledExperiment | undefined): ItemReference | undefined =>
  experiment?.scenario.model.kind === "reference" ? new BuiltInItems(experiment) : undefined;
