import { PartnerCorrelation } from "../model/correlation.js";
import { LAYERS_PER_WORD, type Contacts } from "../model/layers.js";
import type { CorrelationFormula, PairTransitions } from "../model/pair-model.js";
import { SpreadRuns } from "../model/spread-runs.js";
import { StampedRuns, type StampedRules } from "../model/stamped-runs.js";
import { underLoss, type Loss, type Table } from "../model/table.js";
import { streamKey, WHOLE_RUN } from "../random/key.js";
import { RandomStream } from "../random/stream.js";
import type { Experiment } from "../scenario/experiment.js";
import { ratio, sum } from "../statistics/totals.js";
import { Trajectories } from "../statistics/trajectories.js";
import { Topology } from "../topology/topology.js";
import { Calibration } from "./calibration.js";
import type { Cohort } from "./cohort.js";
import { ItemForecast, type PredictedItems } from "./item-forecast.js";
import { NO_LOSS } from "./model-loss.js";

/** What the model expects of one round. */
export interface RoundForecast {
  readonly loss: Loss;
  readonly table: Table;
  /** The share of the ordinary items that a node holds. */
  readonly density: number;
  readonly pInx: number;
  readonly pSelect: number | null;
  readonly pDrop: number | null;
  readonly pDropByAge: readonly number[] | null;
  /** Of one timestamped item, at the round's end. */
  readonly copiesByAge: readonly number[] | null;
  /** Null for timestamped items, which one bit cannot stand for. */
  readonly items: PredictedItems | null;
}

interface Followed {
  readonly tracersPerTrial: number;
  readonly runs: SpreadRuns | StampedRuns;
  readonly trajectories: Trajectories;
  meanCopies: number;
}

const USUAL_RUNS = 1024;
const MOST_RUNS = 8192;
const UNLIMITED_RUNS = 256;
/** Runs × exchanges: some ten seconds of work. A timestamped run is not packed 32 to a word, and costs more. */
const BUDGET = { packed: 3e9, stamped: 2e8 };

/** Enough that the model's own noise is small beside that of the tracers that it is compared with. */
export function defaultRuns({ scenario, rounds, protocol }: Experiment): number {
  const budget = protocol.stamps === "round" ? BUDGET.stamped : BUDGET.packed;
  const affordable =
    rounds === Infinity ? UNLIMITED_RUNS : Math.min(USUAL_RUNS, budget / (scenario.nodes * rounds));
  const matching = Math.min(MOST_RUNS, 2 * scenario.trials * scenario.tracers);
  return LAYERS_PER_WORD * Math.ceil(Math.max(affordable, matching) / LAYERS_PER_WORD);
}

/** The model of an experiment, advanced one round at a time, so that it can follow a loss that users change. */
export class Forecast {
  private readonly contacts: Contacts;
  private readonly calibration: Calibration | null;
  private readonly correlation: PartnerCorrelation | null;
  private readonly formula: CorrelationFormula | null;
  private readonly items: ItemForecast | null;
  private readonly cohorts: Followed[] = [];
  /** Of the latest round in which the calibration trial updated a cache. */
  private stampedRules: StampedRules = { pSelect: 1, pDrop: [[0]] };

  constructor(
    private readonly experiment: Experiment,
    { countsItems } = { countsItems: true },
  ) {
    const { scenario, topology, order, protocol } = experiment;
    const isNews = protocol.items === "news";
    this.contacts = {
      topology: protocol.peers === "cache" ? new Topology(scenario.nodes, null) : topology,
      order,
    };
    // A user's table says nothing of the exchanges with a link's publisher, so those are measured.
    const lacksPublisher =
      !isNews && experiment.model?.transitions({ ...scenario, pInx: 0 }).publisher === undefined;
    this.calibration =
      scenario.model.pInx === "measured" || lacksPublisher ? new Calibration(experiment) : null;
    const isSelfConsistent = scenario.model.pInx === "self-consistent";
    this.formula =
      (isSelfConsistent && experiment.model?.correlation?.(scenario.cacheSize, scenario.exchangeSize)) ||
      null;
    this.correlation =
      isSelfConsistent && isNews
        ? new PartnerCorrelation(this.contacts, this.density(), this.streamFor("layers"))
        : null;
    this.items =
      protocol.stamps === "round" || !countsItems
        ? null
        : new ItemForecast(experiment, this.contacts, this.streamFor("items"));
    for (let round = 0; round < scenario.warmupRounds; round++) this.advance(NO_LOSS);
    this.items?.startCounting();
  }

  /** Starts `count` runs that stand for the tracers of `cohort`. */
  follow(cohort: Cohort, count: number, keptRounds: number): Trajectories {
    const { protocol, scenario } = this.experiment;
    const random = this.streamFor(`spread ${cohort.first} ${cohort.round}`);
    const origin = (): number => cohort.nodes?.[random.below(cohort.size)] ?? random.below(scenario.nodes);
    const runs =
      protocol.stamps === "round"
        ? new StampedRuns(count, this.contacts, random)
        : new SpreadRuns(count, this.contacts, random, origin, protocol.items === "nodes");
    const followed = {
      tracersPerTrial: cohort.size,
      runs,
      trajectories: new Trajectories(count, keptRounds),
      meanCopies: 0,
    };
    this.cohorts.push(followed);
    record(followed);
    return followed.trajectories;
  }

  /** `idle` is the share of nodes that let their turn pass, which slows the spread but is in no table. */
  advance(loss: Loss, idle = 0): RoundForecast {
    const spreadLoss = { ...loss, request: loss.request + (1 - loss.request) * idle };
    this.calibration?.play(loss);
    this.formula?.gossip(spreadLoss);
    const density = this.density();
    const pInx = this.pInx(density);
    const transitions = this.transitions(pInx, this.formula?.pInxIfShared(density));
    const ages = this.calibration?.ages.take();
    this.stampedRules = ages ?? this.stampedRules;
    this.correlation?.gossip(underLoss(transitions, spreadLoss));

    let copiesByAge: number[] | null = null;
    for (const followed of this.cohorts) {
      const { runs } = followed;
      if (runs instanceof SpreadRuns) runs.gossip(transitions, spreadLoss);
      else {
        runs.gossip(this.stampedRules, spreadLoss);
        copiesByAge = runs.copiesByAge();
      }
      record(followed);
    }
    const { pSelect, pDrop } = transitions;
    const [table, pDropByAge] = [underLoss(transitions, loss), ages?.pDropByAge ?? null];
    const items = this.items?.advance(transitions, spreadLoss) ?? null;
    return { loss, table, density, pInx, pSelect, pDrop, pDropByAge, copiesByAge, items };
  }

  /** c/n, less the room that tracers have taken by now. */
  private density(): number {
    const { nodes, items, cacheSize } = this.experiment.scenario;
    if (items === undefined) return cacheSize / (nodes - 1);
    const tracerCopies = sum(
      this.cohorts.map(({ tracersPerTrial, meanCopies }) => tracersPerTrial * meanCopies),
    );
    return Math.max(0, cacheSize - tracerCopies / nodes) / items;
  }

  private pInx(density: number): number {
    const setting = this.experiment.scenario.model.pInx;
    if (typeof setting === "number") return setting;
    if (setting === "measured") return this.calibration?.pInx ?? density;
    return (this.correlation ?? this.formula)?.pInx(density) ?? density;
  }

  private transitions(pInx: number, pInxIfShared?: number): PairTransitions {
    const { model, scenario } = this.experiment;
    const { cacheSize, exchangeSize } = scenario;
    const measured = this.calibration?.transitions();
    const derived = model?.transitions({ cacheSize, exchangeSize, pInx, pInxIfShared });
    const transitions = derived ?? measured;
    if (transitions === undefined) throw new Error("A protocol without a model needs a calibration trial.");
    return this.experiment.protocol.items === "news"
      ? { ...transitions, publisher: undefined }
      : { ...transitions, publisher: transitions.publisher ?? measured?.publisher };
  }

  private streamFor(purpose: string): RandomStream {
    return new RandomStream(streamKey(this.experiment.scenario.seed, WHOLE_RUN, `model ${purpose}`));
  }
}

function record(followed: Followed): void {
  const { replication, coverage } = followed.runs.counts();
  followed.trajectories.add(replication, coverage);
  followed.meanCopies = ratio(sum(replication), replication.length) ?? 0;
}
