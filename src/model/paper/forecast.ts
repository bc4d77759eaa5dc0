import { RandomStream, streamKey, WHOLE_RUN } from "../../base/random.js";
import type { Trajectories } from "../../collector/trajectories.js";
import { Turns } from "../../engine/timetable.js";
import { Topology } from "../../topology/topology.js";
import { FollowedTracers, type Cohort } from "../cohort.js";
import { messageBytes, ordinaryItems } from "../experiment.js";
import type { CalibrationTrial, ModelledExperiment, Role } from "../experiment.js";
import type { Forecaster, RoundForecast, RoundInput } from "../forecaster.js";
import { handBack, Layers, LAYERS_PER_WORD, type Contacts } from "../layers.js";
import { modelLoss, NO_LOSS } from "../loss.js";
import { dilutedPInx, runsPerRound } from "../stream-runs.js";
import { underLoss, type CorrelationFormula, type Loss, type PairTransitions, type Table } from "../table.js";
import { ItemForecast } from "./item-runs.js";
import { SpreadRuns } from "./spread-runs.js";
import { StampedRuns, type StampedRules } from "./stamped-runs.js";
import { StreamLayers } from "./stream-layers.js";

/** Pairs seen per round, which holds the noise of ρ near 0.003 whatever the size of the network. */
const PAIRS_PER_ROUND = 100_000;
const MOST_WORDS = 64;

/**
 * How alike the caches of partners are, by the model alone: one-bit layers stand for the ordinary items,
 * and the correlation that loss builds up among them feeds back into their own P_drop.
 */
class PartnerCorrelation {
  /** ρ = (P(11)/x − x) / (1 − x), where x is the density of the layers. */
  rho = 0;
  private readonly words: Layers[];

  private readonly down: Uint8Array;

  constructor(
    contacts: Contacts,
    density: number,
    private readonly random: RandomStream,
  ) {
    const { nodes } = contacts.topology;
    this.down = new Uint8Array(nodes);
    const words = Math.min(MOST_WORDS, Math.ceil(PAIRS_PER_ROUND / (nodes * LAYERS_PER_WORD)));
    this.words = Array.from({ length: words }, () => new Layers(contacts, random, { countsPairs: true }));
    for (const word of this.words)
      for (let node = 0; node < nodes; node++)
        for (let layer = 0; layer < LAYERS_PER_WORD; layer++)
          if (random.chance(density)) word.give(node, layer);
  }

  /** P_inx where a cache holds the share `uniform` of all items. */
  pInx(uniform: number): number {
    return Math.min(1, Math.max(0, uniform + (1 - uniform) * this.rho));
  }

  /** The stream first hands each item `gain` copies back. */
  gossip(table: Table, gain: number): void {
    let [all, held, shared] = [0, 0, 0];
    for (const word of this.words) {
      if (gain > 0) handBack(word.held, gain, this.down, this.random);
      word.gossip(table);
      all += word.pairs.all;
      held += word.pairs.held;
      shared += word.pairs.shared;
    }
    // Layers that are all empty or all full say nothing, so the last value stands.
    if (held === 0 || held === all) return;
    const density = held / all;
    this.rho = (shared / held - density) / (1 - density);
  }
}

/** In the paper's model caches are full, and each request that arrives gets a reply. */
class BytesPerTurn {
  /** The share of the nodes that have someone to contact. */
  private readonly initiating: number;

  constructor(private readonly experiment: ModelledExperiment) {
    const { topology, protocol } = experiment;
    let linked = 0;
    for (let node = 0; node < topology.nodes; node++) linked += Number(topology.degree(node) > 0);
    this.initiating = protocol.peers === "cache" ? 1 : linked / topology.nodes;
  }

  under(loss: Loss): number | null {
    const { experiment } = this;
    if (!experiment.knowsMessageSizes) return null;
    const bytesOf = (role: Role): number => messageBytes(experiment, role, experiment.scenario.cacheSize);
    return this.initiating * (bytesOf("initiator") + (1 - loss.request) * bytesOf("contacted"));
  }
}

/** The paper's model of an experiment. */
export class Forecast implements Forecaster {
  private readonly contacts: Contacts;
  private readonly turns: Turns;
  /** The next one. */
  private round: number;
  private readonly calibration: CalibrationTrial | null;
  private readonly correlation: PartnerCorrelation | null;
  private readonly formula: CorrelationFormula | null;
  private readonly items: ItemForecast | null;
  private readonly cohorts: (SpreadRuns | StampedRuns)[] = [];
  private readonly tracers: FollowedTracers;
  /** Null without a stream, and in the warm-up. */
  private readonly stream: StreamLayers | null = null;
  private readonly bytesPerTurn: BytesPerTurn;
  /** The rules of the latest round in which the calibration trial updated a cache. */
  private stampedRules: StampedRules = { pSelect: 1, pDrop: [[0]] };

  constructor(
    private readonly experiment: ModelledExperiment,
    { countsItems } = { countsItems: true },
  ) {
    const { scenario, topology, order, protocol } = experiment;
    const isNews = protocol.items === "news";
    [this.turns, this.round] = [new Turns(experiment), 0 - scenario.warmupRounds];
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
      scenario.model.pInx === "measured" || lacksPublisher ? experiment.startCalibration() : null;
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
    const { tracerStream } = scenario;
    if (tracerStream === undefined) return;
    const runs = runsPerRound(experiment, tracerStream);
    this.stream = new StreamLayers(tracerStream, runs, this.contacts, this.streamFor("stream"));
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
    const [{ model }, { length }] = [this.experiment.scenario, this.turns.in(this.round).order];
    const isMeasured = model.loss === "measured" && observed !== null && length > 0;
    const taken = isMeasured ? observed.tally.started / (length * observed.trials) : 1;
    return [this.advance(modelLoss(model.loss, faults, observed?.tally ?? null), Math.max(0, 1 - taken))];
  }

  finish(): RoundForecast[] {
    return [];
  }

  /** `idle` is the share of nodes that let their turn pass, which slows the spread but is in no table. */
  advance(loss: Loss, idle = 0): RoundForecast {
    const spreadLoss = { ...loss, request: loss.request + (1 - loss.request) * idle };
    this.contacts.order = this.turns.in(this.round++).order;
    this.calibration?.play(loss);
    this.formula?.gossip(spreadLoss);
    this.stream?.beginRound();
    const { copies = 0, returned = 0 } = this.stream?.runs ?? {};
    const gain = returned / ordinaryItems(this.experiment.scenario);
    const density = this.tracers.density(copies);
    const pInx = this.pInx(density);
    const transitions = this.transitions(this.diluted(pInx), this.formula?.pInxIfShared(density));
    const ages = this.calibration?.ages?.take();
    this.stampedRules = ages ?? this.stampedRules;
    this.correlation?.gossip(underLoss(transitions, spreadLoss), gain);

    let copiesByAge: number[] | null = null;
    for (const runs of this.cohorts)
      if (runs instanceof SpreadRuns) runs.gossip(transitions, spreadLoss);
      else {
        runs.gossip(this.stampedRules, spreadLoss);
        copiesByAge = runs.copiesByAge();
      }

    this.tracers.record();
    const { pSelect, pDrop } = transitions;
    const [table, pDropByAge] = [underLoss(transitions, loss), ages?.pDropByAge ?? null];
    const items = this.items?.advance(transitions, spreadLoss, gain) ?? null;
    const everywhere = {
      halfTables: [table, table],
      isUniform: true,
      schedules: [],
      partnerDensity: density,
    } as const;
    return {
      loss,
      lateShare: null,
      turns: this.contacts.order.length,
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
      stream: this.stream?.gossip(transitions, spreadLoss) ?? null,
    };
  }

  private pInx(density: number): number {
    const setting = this.experiment.scenario.model.pInx;
    if (typeof setting === "number") return setting;
    if (setting === "measured") return this.calibration?.pInx ?? density;
    return (this.correlation ?? this.formula)?.pInx(density) ?? density;
  }

  private diluted(pInx: number): number {
    const { stream } = this;
    const { model, nodes, cacheSize } = this.experiment.scenario;
    if (stream === null || typeof model.pInx === "number") return pInx;
    return dilutedPInx(pInx, stream.pInx, stream.runs.copies / (nodes * cacheSize));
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
