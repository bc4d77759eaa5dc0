import { CensusTaker, type WorkerCensus } from "../../../collector/census.js";
import { Coverage } from "../../../collector/coverage.js";
import { Durations } from "../../../collector/durations.js";
import { GroupCounter } from "../../../collector/groups.js";
import { newTally } from "../../../collector/tally.js";
import { openStream } from "../../../collector/stream.js";
import { latencyTimer, tracerOrigins } from "../../../collector/tracers.js";
import { Shard, type Exchange } from "../../../engine/node-group.js";
import type { ExchangeCounts } from "../../../engine/counters.js";
import type { Parts } from "../../../engine/parts.js";
import type { FinalReport, RoundReport } from "../../../engine/recorder.js";
import type { Change } from "../../../faults/changes.js";
import type { NodeChange } from "../../../faults/conditions.js";
import type { FinalItems } from "../../../measurements/items.js";
import { commonParts } from "../../../measurements/common.js";
import { roundsToSettle } from "../../../model/experiment.js";
import { isSteerable, plansDelay } from "../../../scenario/scenario.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import type { CachePart } from "../measurements/sample-joiner.js";
import type { TraceEnd } from "../measurements/trace.js";
import { BehaviourCounter } from "../observers/behaviour.js";
import { DeathWatch } from "../observers/deaths.js";
import { ExchangeCollector, type ClosedRound } from "../observers/exchange-collector.js";
import { digestOf, finalLinksOf } from "../observers/final-state.js";
import { PairCounter } from "../observers/pair-counter.js";
import { Sampler, samplesPerRound } from "../observers/sampler.js";
import { isSmall, StepRecorder } from "../observers/steps.js";
import { turnsPerTrial } from "../../../scenario/trials.js";
import { showsExchanges } from "../../../verdict/check.js";
import { TraceRecorder } from "../observers/trace.js";
import { TurnCounter } from "../observers/turn-counter.js";
import type { NodeIncident } from "./exchange.js";
import { ExchangeGate } from "./exchange-gate.js";
import { ExchangeSteps } from "./exchange-steps.js";
import { Population } from "./population.js";
import { StreamSwaps } from "./stream-swaps.js";

/** Only the first trials of a run are traced, up to this many tracers. */
const TRACED_TRACERS = 200;
/** Behaviour is counted in the first trials, or in as many as have these turns. More would only fill the checkpoint. */
const WATCHED = { trials: 4, turns: 200_000 };

/** Whether no copy in any cache means that the tracers are gone for good. */
function mayEndEarly(experiment: CacheExperiment): boolean {
  const { scenario, protocol, plannedFaults } = experiment;
  const hasChurn = plannedFaults.some(({ churn }) => churn.rate > 0);
  const hasReturns = scenario.timeline.some(
    ({ insert, restart, unpause }) => (insert ?? restart ?? unpause) !== undefined,
  );
  const hasOwnOnly = protocol.items === "news" && scenario.tracers > 0 && scenario.tracerStream === undefined;
  return hasOwnOnly && !plansDelay(experiment) && !hasChurn && !hasReturns;
}

/** What was counted as a round ended. It waits until that round's exchanges are over. */
interface EndedRound {
  readonly census?: WorkerCensus;
  readonly others: Parts;
}

/** The state before round 0 has no exchanges. */
const noExchanges = (): ClosedRound => ({ round: -1, tally: newTally(), halfSamples: [], correction: null });

export interface ShardOptions {
  /** The default is all nodes. */
  readonly range?: NodeRange;
  readonly samplesPerRound?: number;
  /** Each exchange is over before the next begins, so none outlasts its round. */
  readonly isAtomic?: boolean;
  /** The time in rounds. */
  readonly now: () => number;
  readonly askForPeer?: (exchange: Exchange) => void;
  readonly onOutage?: (node: number, kind: "crash" | "restart") => void;
}

/** One worker's caches, and all that observes them. */
export class CacheShard extends Shard {
  readonly population: Population;
  readonly exchanges: ExchangeCounts;
  readonly exchangeGate: ExchangeGate;
  readonly steps: ExchangeSteps;
  readonly census: CensusTaker;
  readonly sampler: Sampler;
  readonly collector: ExchangeCollector;
  /** Tells the dashboard why tracers died. It must see every node, since a reply between workers is known at one end only. */
  readonly deathWatch: DeathWatch | null;
  readonly groups: GroupCounter | null;
  private readonly latencies = new Durations();
  private readonly mayEndEarly: boolean;
  /** By round. */
  private readonly ended = new Map<number, EndedRound>();
  private readonly firstOfStream: number;
  private readonly swaps: StreamSwaps | null;
  private readonly behaviour: BehaviourCounter | null;
  private readonly trace: TraceRecorder | null;
  private readonly stepRecorder: StepRecorder | null;
  /** For each open round, oldest first: the round by which its exchanges are over. */
  private readonly closingRounds: number[] = [];
  /** From round 0: the nodes that first hold the scenario's own tracers, where those are news. */
  private origins: readonly number[] = [];

  constructor(
    readonly experiment: CacheExperiment,
    trial: number,
    private readonly options: ShardOptions,
  ) {
    const { scenario } = experiment;
    const { range = { first: 0, end: scenario.nodes }, askForPeer = () => undefined } = options;
    super(experiment, trial, range);
    const perRound = options.samplesPerRound ?? samplesPerRound(experiment);
    this.population = new Population(experiment, trial, range);

    const hasTimestamps = experiment.protocol.stamps === "round";
    const stream = openStream(scenario, this.conditions, range);
    this.firstOfStream = stream?.firstItem ?? Infinity;
    const nowMs = (): number => options.now() * experiment.traffic.periodMs;
    this.groups = experiment.periods && new GroupCounter(experiment.periods, range, this.conditions);
    const timer = latencyTimer(
      experiment,
      this.conditions,
      () => this.origins,
      nowMs,
      this.latencies,
      this.groups,
    );
    const coverage = new Coverage(range, this.conditions.down, timer);
    this.census = new CensusTaker(
      scenario,
      this.population,
      this.conditions,
      coverage,
      stream,
      hasTimestamps,
    );
    this.swaps =
      stream && new StreamSwaps(stream, this.population, this.census, showsExchanges(experiment.protocol));
    this.sampler = new Sampler(experiment, trial, perRound, this.population, askForPeer);
    const pairs = new PairCounter(experiment, trial);
    const turns = new TurnCounter(experiment, this.population);
    this.collector = new ExchangeCollector(this.population, this.census, this.sampler, pairs, turns);
    this.steps = new ExchangeSteps(experiment, trial, this.population, this.collector);
    const isTraced = scenario.trace && trial * Math.max(1, scenario.tracers) < TRACED_TRACERS;
    this.trace = isTraced ? new TraceRecorder(this.population, this.conditions.down, options.now) : null;
    const isWhole = range.end - range.first === scenario.nodes;
    this.deathWatch =
      isWhole && isSteerable(scenario) && scenario.items !== undefined
        ? new DeathWatch(this.population)
        : null;
    const isRecorded = trial === 0 && isSmall(scenario) && isWhole;
    this.stepRecorder = isRecorded ? new StepRecorder(experiment, this.population, options.now) : null;
    const isWatched =
      experiment.isUnderTest &&
      trial >= 0 &&
      trial < Math.max(WATCHED.trials, WATCHED.turns / turnsPerTrial(scenario));
    this.behaviour = isWatched ? new BehaviourCounter(experiment, this.population) : null;
    this.collector.extras.push(
      ...[this.trace, this.stepRecorder, this.deathWatch, this.behaviour].filter((each) => each !== null),
    );
    this.exchangeGate = new ExchangeGate(this.gate, this.collector);
    this.exchanges = this.collector.exchanges;
    // Trial 0 always runs in full, so that every round and the final state have an observation.
    this.mayEndEarly = trial >= 0 && trial + (scenario.firstTrial ?? 0) > 0 && mayEndEarly(experiment);
  }

  map(tracer: number): string {
    return this.census.map(tracer);
  }

  override digest(): string {
    return digestOf(this.population);
  }

  /** Counts a node's tick. One that is a tracer keeps silent in the warm-up, so that nobody links to it at round 0. */
  takesTurn(node: number, round: number): boolean {
    if (round < 0)
      return this.experiment.protocol.items === "news" || !this.population.tracers.includes(node);
    if (this.conditions.down[node] === 1) return false;
    const isPaused = this.conditions.isPaused(node);
    if (isPaused) this.exchanges.pausedTicks++;
    else this.groups?.tookTurn(node);
    return !isPaused;
  }

  /** Takes the stream's tracers out of a message so old that their ids may have come round again. */
  dropStream(message: ItemBatch): void {
    const kept = message.items.subarray(0, message.length).filter((item) => item < this.firstOfStream);
    message.items.set(kept);
    message.length = kept.length;
  }

  enterRound(round: number, changes: readonly Change[] = []): RoundReport | null {
    this.steps.enterRound(round);
    if (round < 0) return null;
    if (round === 0) {
      this.startTracers(changes);
      this.stepRecorder?.start();
    }
    const census = this.census.take(round);
    // A calibration takes each round's exchanges itself, and has no use for the rest.
    if (round === 0 || round > this.collector.firstOpenRound) this.endRound(round - 1, census);
    this.isExhausted = this.mayEndEarly && census.replication.every((copies) => copies === 0);
    this.collector.corrections.round = round;
    this.deathWatch?.enterRound(round, census.replication);
    for (const event of this.applyFaults(changes)) this.apply(event);
    this.swaps?.enterRound(round, census.items.copies);

    while (this.closingRounds[0] <= round) this.closingRounds.shift();
    const closed =
      round === 0 ? [noExchanges()] : this.collector.closeBefore(round - this.closingRounds.length);
    const settling = this.options.isAtomic ? 0 : roundsToSettle(this.experiment, this.conditions.faults);
    this.closingRounds.push(round + 1 + settling);
    return { round, changes, counted: closed.map((each) => this.partsOf(each)), ...this.counters };
  }

  finalReport(isRoundOver: boolean): FinalReport {
    const round = this.conditions.round + 1;
    if (round > 0) this.endRound(round - 1, isRoundOver ? this.census.take(round) : undefined);
    const rounds = this.collector.closeAll(round).map((closed) => this.partsOf(closed));
    return {
      counted: rounds.filter(({ items }) => items.census !== undefined),
      cutShort: rounds.filter(({ items }) => items.census === undefined),
      end: this.endParts(),
      digest: this.digest(),
      ...this.counters,
    };
  }

  private endRound(round: number, census: WorkerCensus | undefined): void {
    const latency = round < 0 ? undefined : this.latencies.take();
    this.ended.set(round, { census, others: { ...commonParts(this, "readRound"), latency } });
  }

  private partsOf({ round, ...exchanges }: ClosedRound): Parts & { readonly items: CachePart } {
    const { census, others } = this.ended.get(round) ?? {};
    this.ended.delete(round);
    return { ...others, items: { census, ...exchanges } };
  }

  private endParts(): Parts {
    const { population } = this;
    const { down, unborn } = this.conditions;
    const { items, nodes } = this.experiment.scenario;
    const copies = population.copies((node) => down[node] === 0).slice(0, items ?? nodes);
    return {
      ...commonParts(this, "readEnd"),
      items: { copies, unreached: this.census.unreached(unborn.length) } satisfies FinalItems,
      exchanges: this.behaviour?.counts,
      overlay: items === undefined ? finalLinksOf(population, down, copies) : undefined,
      trace: {
        trace: this.trace?.all() ?? [],
        steps: this.stepRecorder?.recording ?? null,
      } satisfies TraceEnd,
    };
  }

  private startTracers(changes: readonly Change[]): void {
    const { experiment, population } = this;
    if (experiment.protocol.items === "news") {
      this.origins = tracerOrigins(experiment, this.conditions.trial, changes);
      return this.insert(this.origins);
    }
    population.tracers.items.forEach(
      (node, tracer) => population.hosts(node) && this.trace?.born(tracer, node),
    );
  }

  private insert(nodes: readonly number[]): void {
    const { population } = this;
    let copies: Int32Array | undefined;
    for (const node of nodes) {
      const tracer = population.tracers.create();
      if (!population.hosts(node)) continue;
      const item = population.tracers.items[tracer];
      this.observed("insert", node, () => population.plant(node, item, (copies ??= population.copies())));
      this.census.coverItem(node, item);
      this.trace?.born(tracer, node);
    }
  }

  private apply({ kind, node }: NodeChange): void {
    if (kind === "insert") return this.insert([node]);
    if (kind === "unborn") return void this.population.tracers.create();
    if (!this.population.hosts(node)) return;
    if (kind === "wipe") return this.observed(kind, node, () => (this.population.cacheOf(node).size = 0));
    if (kind === "crash") return this.observed(kind, node, () => this.options.onOutage?.(node, kind));
    this.observed(kind, node, () => this.population.refill(node, this.conditions.round));
    for (const item of this.population.cacheOf(node).snapshot()) this.census.coverItem(node, item);

    this.options.onOutage?.(node, kind);
  }

  private observed(kind: NodeIncident, node: number, change: () => void): void {
    const before = this.population.cacheOf(node).snapshot();
    change();
    for (const extra of this.collector.extras) extra.changed?.(kind, node, before);
  }
}
