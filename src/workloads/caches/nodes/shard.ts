import { CensusTaker } from "../../../collector/census.js";
import { Coverage } from "../../../collector/coverage.js";
import { Durations } from "../../../collector/durations.js";
import { GroupCounter } from "../../../collector/groups.js";
import { openStream } from "../../../collector/stream.js";
import { latencyTimer, tracerOrigins } from "../../../collector/tracers.js";
import { Shard, type Exchange } from "../../../engine/node-group.js";
import type { ExchangeCounts } from "../../../engine/recorder.js";
import type { Change } from "../../../faults/changes.js";
import type { NodeChange } from "../../../faults/conditions.js";
import type { Decision } from "../../../faults/injector.js";
import { roundsToSettle } from "../../../model/experiment.js";
import { DAMAGED, type FaultGate } from "../../../network/transport.js";
import { isSteerable } from "../../../scenario/scenario.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import { ConductCounter } from "../observers/conduct.js";
import { DeathWatch } from "../observers/deaths.js";
import { ExchangeCollector } from "../observers/exchange-collector.js";
import { digestOf, finalCachesOf } from "../observers/final-state.js";
import { PairCounter } from "../observers/pair-counter.js";
import type { CacheFinalReport, CacheReport } from "../observers/recorder.js";
import { Sampler, samplesPerRound } from "../observers/sampler.js";
import { isSmall, StepRecorder } from "../observers/steps.js";
import { TraceRecorder } from "../observers/trace.js";
import { TurnCounter } from "../observers/turn-counter.js";
import { receiverOf, senderOf, type NodeIncident } from "./exchange.js";
import { ExchangeSteps } from "./exchange-steps.js";
import { Population } from "./population.js";
import { StreamSwaps } from "./stream-swaps.js";
import type { Kind } from "./wire.js";

/** Takes the datagrams of cache gossip through the faults, and tells the collector of those that are dropped. */
class ExchangeGate {
  constructor(
    private readonly gate: FaultGate,
    private readonly collector: ExchangeCollector,
  ) {}

  /** Null if the datagram is dropped. */
  depart(kind: Kind, exchange: Exchange, bytes: number, nowMs: number): Readonly<Decision> | null {
    const from = senderOf(kind, exchange);
    const to = receiverOf(kind, exchange);
    const decision = this.gate.injector.decide(from, to, kind === "request", exchange.round, bytes, nowMs);
    // The receiver cannot tell which exchange a damaged datagram belonged to.
    const cause = decision.dropped ?? (decision.damagedAt === null ? null : DAMAGED);
    if (cause !== null) this.collector.dropped(exchange, from, kind, cause);
    return this.gate.depart(decision) ? decision : null;
  }

  /** False if the receiver is down. `seenAt` is the node at which the trace then records the drop. */
  arrive(kind: Kind, exchange: Exchange, seenAt: number, bytes: number, copies = 1): boolean {
    const isUp = this.gate.arrive(receiverOf(kind, exchange), bytes, copies);
    if (!isUp) this.collector.dropped(exchange, seenAt, kind, "crashed");
    return isUp;
  }
}

/** Only the first trials of a run are traced, up to this many tracers. */
const TRACED_TRACERS = 200;
/** The trials whose conduct is counted. More would only fill the checkpoint. */
const WATCHED_TRIALS = 4;

export interface ShardOptions {
  /** The default is all nodes. */
  readonly range?: NodeRange;
  readonly samplesPerRound?: number;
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
  private readonly latencies = new Durations();
  private readonly groups: GroupCounter | null;
  private readonly firstOfStream: number;
  private readonly swaps: StreamSwaps | null;
  private readonly conduct: ConductCounter | null;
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
    this.swaps = stream && new StreamSwaps(stream, this.population, this.census);
    this.sampler = new Sampler(experiment, trial, perRound, this.population, askForPeer);
    const [pairs, turns] = [new PairCounter(experiment, trial), new TurnCounter(experiment, this.population)];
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
    const isWatched = experiment.isUnderTest && trial >= 0 && trial < WATCHED_TRIALS;
    this.conduct = isWatched ? new ConductCounter(experiment, this.population) : null;
    this.collector.extras.push(
      ...[this.trace, this.stepRecorder, this.deathWatch, this.conduct].filter((each) => each !== null),
    );
    this.exchangeGate = new ExchangeGate(this.gate, this.collector);
    this.exchanges = this.collector.exchanges;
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

  enterRound(round: number, changes: readonly Change[] = []): CacheReport | null {
    this.steps.enterRound(round);
    if (round < 0) return null;
    if (round === 0) {
      this.startTracers(changes);
      this.stepRecorder?.start();
    }
    const [census, latencies] = [this.census.take(round), round > 0 ? this.latencies.take() : undefined];
    this.collector.corrections.round = round;
    this.deathWatch?.enterRound(round, census.replication);
    for (const event of this.applyFaults(changes)) this.apply(event);
    this.swaps?.enterRound(round, census.items.copies);

    while (this.closingRounds[0] <= round) this.closingRounds.shift();
    const closed = this.collector.closeBefore(round - this.closingRounds.length);
    this.closingRounds.push(round + 1 + roundsToSettle(this.experiment, this.conditions.faults));
    return { round, census, changes, closed, latencies, ...this.counters };
  }

  /** Call it when no exchange is under way. */
  finalReport(isRoundOver: boolean): CacheFinalReport {
    const round = this.conditions.round + 1;
    const census = isRoundOver && round > 0 ? this.census.take(round) : null;
    const [closed, latencies] = [this.collector.closeAll(round), this.latencies.take()];
    const { unborn } = this.conditions;
    return {
      report: {
        round,
        census,
        changes: [],
        closed,
        latencies,
        groups: this.groups?.report(),
        ...this.counters,
      },
      caches: finalCachesOf(this.experiment, this.population, this.conditions.down),
      trace: this.trace?.all() ?? [],
      steps: this.stepRecorder?.recording ?? null,
      conduct: this.conduct?.counts,
      unreached: this.census.unreached(unborn.length),
      unborn,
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
