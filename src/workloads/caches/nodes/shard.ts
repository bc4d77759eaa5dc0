import { LIMITS } from "../../../base/limits.js";
import { streamKey } from "../../../base/random.js";
import { msOf } from "../../../base/units.js";
import { CensusTaker } from "../../../collector/census.js";
import { streamItemIds, TracerStream } from "../../../collector/stream.js";
import { Shard, type Exchange } from "../../../engine/node-group.js";
import type { ExchangeCounts } from "../../../engine/recorder.js";
import { stackedDelayMs, type Change } from "../../../faults/changes.js";
import type { NodeChange } from "../../../faults/conditions.js";
import type { Decision } from "../../../faults/injector.js";
import { DAMAGED, type FaultGate } from "../../../network/transport.js";
import { isSteerable } from "../../../scenario/scenario.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { CacheExperiment } from "../experiment.js";
import { ConductCounter } from "../observers/conduct.js";
import { DeathWatch } from "../observers/deaths.js";
import { ExchangeCollector } from "../observers/exchange-collector.js";
import { finalCachesOf } from "../observers/final-state.js";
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
  /** The time in rounds, for the trace. */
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
  private readonly swaps: StreamSwaps | null;
  private readonly conduct: ConductCounter | null;
  private readonly trace: TraceRecorder | null;
  private readonly stepRecorder: StepRecorder | null;
  /** For each open round, oldest first: the round by which its exchanges are over. */
  private readonly closingRounds: number[] = [];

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
    const stream = this.openStream(trial);
    this.census = new CensusTaker(scenario, this.population, this.conditions, hasTimestamps, stream);
    this.swaps =
      stream &&
      new StreamSwaps(stream, this.population, this.census, streamKey(scenario.seed, trial, "stream swaps"));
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

  /** A node that is a tracer keeps silent in the warm-up, so that nobody links to it at round 0. */
  takesTurn(node: number, round: number): boolean {
    if (round >= 0) return this.conditions.down[node] === 0;
    return this.experiment.protocol.items === "news" || !this.population.tracers.includes(node);
  }

  enterRound(round: number, changes: readonly Change[] = []): CacheReport | null {
    this.steps.enterRound(round);
    if (round < 0) return null;
    if (round === 0) {
      this.startTracers();
      this.stepRecorder?.start();
    }
    const census = this.census.take(round);
    this.collector.corrections.round = round;
    this.deathWatch?.enterRound(round, census.replication);
    for (const event of this.applyFaults(changes)) this.apply(event);
    this.swaps?.enterRound(round, census.items.copies);

    while (this.closingRounds[0] <= round) this.closingRounds.shift();
    const closed = this.collector.closeBefore(round - this.closingRounds.length);
    this.closingRounds.push(round + 1 + this.roundsToSettle());
    return { round, census, changes, closed, ...this.counters };
  }

  /** Call it when no exchange is under way. */
  finalReport(isRoundOver: boolean): CacheFinalReport {
    const round = this.conditions.round + 1;
    const census = isRoundOver && round > 0 ? this.census.take(round) : null;
    return {
      report: { round, census, changes: [], closed: this.collector.closeAll(round), ...this.counters },
      caches: finalCachesOf(this.experiment, this.population, this.conditions.down),
      trace: this.trace?.all() ?? [],
      steps: this.stepRecorder?.recording ?? null,
      conduct: this.conduct?.counts,
    };
  }

  /** The stream has the highest item ids. */
  private openStream(trial: number): TracerStream | null {
    const { tracerStream, seed } = this.experiment.scenario;
    if (tracerStream === undefined) return null;
    const firstItem = this.experiment.cacheShape.itemIds - streamItemIds(tracerStream);
    const key = streamKey(seed, trial, "stream births");
    return new TracerStream(tracerStream, firstItem, key, this.range, this.conditions.down);
  }

  private roundsToSettle(): number {
    const { mode, timeout, period } = this.experiment.scenario;
    if (mode === "simulated") return 0;
    const stackedMs = stackedDelayMs(this.conditions.faults, this.experiment);
    const oneWayMs = Math.min(stackedMs, LIMITS.delayPeriods * msOf(period));
    return Math.ceil((msOf(timeout) + 2 * oneWayMs) / msOf(period));
  }

  private startTracers(): void {
    const { origins } = this.population.tracers;
    if (this.experiment.protocol.items === "news") return this.insert(origins);
    origins.forEach((node, tracer) => this.population.hosts(node) && this.trace?.born(tracer, node));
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
