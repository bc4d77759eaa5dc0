import { RandomStream } from "../../base/random.js";
import { streamKey, WHOLE_RUN } from "../../base/random-key.js";
import type { Trajectories } from "../../collector/trajectories.js";
import { Topology } from "../../topology/topology.js";
import type { Experiment } from "../../workloads/caches/open.js";
import { startCalibration, type CalibrationTrial } from "../../workloads/caches/prediction/calibration.js";
import type { Cohort } from "../cohort.js";
import { FollowedTracers } from "../followed-tracers.js";
import type { Forecaster, RoundForecast, RoundInput } from "../forecaster.js";
import type { Contacts } from "../layers.js";
import { modelLoss, NO_LOSS } from "../loss.js";
import { BytesPerTurn } from "../message-bytes.js";
import type { CorrelationFormula, PairTransitions } from "../pair-model.js";
import { underLoss, type Loss } from "../table.js";
import { PartnerCorrelation } from "./correlation.js";
import { ItemForecast } from "./item-forecast.js";
import { SpreadRuns } from "./spread-runs.js";
import { StampedRuns, type StampedRules } from "./stamped-runs.js";

/** The paper's model of an experiment. */
export class Forecast implements Forecaster {
  private readonly contacts: Contacts;
  private readonly calibration: CalibrationTrial | null;
  private readonly correlation: PartnerCorrelation | null;
  private readonly formula: CorrelationFormula | null;
  private readonly items: ItemForecast | null;
  private readonly cohorts: (SpreadRuns | StampedRuns)[] = [];
  private readonly tracers: FollowedTracers;
  private readonly bytesPerTurn: BytesPerTurn;
  /** Of the latest round in which the calibration trial updated a cache. */
  private stampedRules: StampedRules = { pSelect: 1, pDrop: [[0]] };

  constructor(
    private readonly experiment: Experiment,
    { countsItems } = { countsItems: true },
  ) {
    const { scenario, topology, order, protocol } = experiment;
    const isNews = protocol.items === "news";
    this.tracers = new FollowedTracers(scenario);
    this.bytesPerTurn = new BytesPerTurn(experiment);
    this.contacts = {
      topology: protocol.peers === "cache" ? new Topology(scenario.nodes, null) : topology,
      order,
    };
    // A user's table says nothing of the exchanges with a link's publisher, so those are measured.
    const lacksPublisher =
      !isNews && experiment.model?.transitions({ ...scenario, pInx: 0 }).publisher === undefined;
    this.calibration =
      scenario.model.pInx === "measured" || lacksPublisher ? startCalibration(experiment) : null;
    const isSelfConsistent = scenario.model.pInx === "self-consistent";
    this.formula =
      (isSelfConsistent && experiment.model?.correlation?.(scenario.cacheSize, scenario.exchangeSize)) ||
      null;
    this.correlation =
      isSelfConsistent && isNews
        ? new PartnerCorrelation(this.contacts, this.tracers.density(), this.streamFor("layers"))
        : null;
    this.items =
      protocol.stamps === "round" || !countsItems
        ? null
        : new ItemForecast(experiment, this.contacts, this.streamFor("items"));
    for (let round = 0; round < scenario.warmupRounds; round++) this.advance(NO_LOSS);
    this.items?.startCounting();
  }

  follow(cohort: Cohort, count: number, keptRounds: number): Trajectories {
    const { protocol, scenario } = this.experiment;
    const random = this.streamFor(`spread ${cohort.first} ${cohort.round}`);
    const origin = (): number => cohort.nodes?.[random.below(cohort.size)] ?? random.below(scenario.nodes);
    const runs =
      protocol.stamps === "round"
        ? new StampedRuns(count, this.contacts, random)
        : new SpreadRuns(count, this.contacts, random, origin, protocol.items === "nodes");
    this.cohorts.push(runs);
    return this.tracers.follow(cohort, keptRounds, runs.counts(), () => runs.counts());
  }

  play({ faults, observed }: RoundInput): RoundForecast[] {
    const { model, nodes } = this.experiment.scenario;
    const taken =
      model.loss === "measured" && observed !== null ? observed.tally.started / (nodes * observed.trials) : 1;
    return [this.advance(modelLoss(model.loss, faults, observed?.tally ?? null), Math.max(0, 1 - taken))];
  }

  finish(): RoundForecast[] {
    return [];
  }

  /** `idle` is the share of nodes that let their turn pass, which slows the spread but is in no table. */
  advance(loss: Loss, idle = 0): RoundForecast {
    const spreadLoss = { ...loss, request: loss.request + (1 - loss.request) * idle };
    this.calibration?.play(loss);
    this.formula?.gossip(spreadLoss);
    const density = this.tracers.density();
    const pInx = this.pInx(density);
    const transitions = this.transitions(pInx, this.formula?.pInxIfShared(density));
    const ages = this.calibration?.ages?.take();
    this.stampedRules = ages ?? this.stampedRules;
    this.correlation?.gossip(underLoss(transitions, spreadLoss));

    let copiesByAge: number[] | null = null;
    for (const runs of this.cohorts) {
      if (runs instanceof SpreadRuns) runs.gossip(transitions, spreadLoss);
      else {
        runs.gossip(this.stampedRules, spreadLoss);
        copiesByAge = runs.copiesByAge();
      }
    }
    this.tracers.record();
    const { pSelect, pDrop } = transitions;
    const [table, pDropByAge] = [underLoss(transitions, loss), ages?.pDropByAge ?? null];
    const items = this.items?.advance(transitions, spreadLoss) ?? null;
    const everywhere = {
      halfTables: [table, table],
      isUniform: true,
      schedules: [],
      partnerDensity: density,
    } as const;
    return {
      loss,
      lateShare: null,
      turns: this.experiment.scenario.nodes,
      bytesPerTurn: this.bytesPerTurn.under(loss),
      table,
      density,
      ...everywhere,
      pInx,
      pSelect,
      pDrop,
      pDropByAge,
      copiesByAge,
      items,
    };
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
