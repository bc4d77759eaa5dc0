import { msOf } from "../../../base/units.js";
import { Actors, ChartStates, type ChartRunner } from "../../../engine/actors.js";
import { compileChart } from "../../../engine/compiled-chart.js";
import { LATEST_TICK, NodeGroup } from "../../../engine/node-group.js";
import type { Driver, Exchange, NodeGroupOptions } from "../../../engine/node-group.js";
import { nodeViewSchema, type Death, type NodeState } from "../../../engine/node-view.js";
import type { Transport } from "../../../network/transport.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import { RecentExchanges } from "../observers/recent-exchanges.js";
import { nodeMachine, type NodeEvent } from "./chart.js";
import { exchangeOf } from "./exchange.js";
import { ExchangePost } from "./exchange-post.js";
import { CacheShard } from "./shard.js";
import { Threads, type NodeContext, type Timer } from "./threads.js";
import type { Header } from "./wire.js";

const WINDOW_ROUNDS = 64;
/** Only a pause makes a datagram this old. */
const STALE_ROUNDS = WINDOW_ROUNDS - 2;

/** Tells the first arrival of an exchange's request, or of its answer, from a repeat. */
export class Repeats {
  private readonly latest: Int32Array;
  /** The stale arrivals of the present round. A pause lets all copies of one go at once. */
  private stale = { round: 0, seen: new Set<string>() };

  constructor(private readonly nodes: number) {
    this.latest = new Int32Array(nodes * WINDOW_ROUNDS).fill(-(2 ** 31));
  }

  /** Remembers the arrival. */
  isRepeat(initiator: number, round: number, ageRounds = 0): boolean {
    if (ageRounds >= STALE_ROUNDS) {
      if (this.stale.round !== round + ageRounds) this.stale = { round: round + ageRounds, seen: new Set() };
      const { seen } = this.stale;
      return seen.size === seen.add(`${initiator} ${round}`).size;
    }
    const slot = (round & (WINDOW_ROUNDS - 1)) * this.nodes + initiator;
    if (this.latest[slot] >= round) return true;
    this.latest[slot] = round;
    return false;
  }
}

const CHART = compileChart<{ threads: Threads }, NodeEvent>(nodeMachine);

/** The nodes of cache gossip, each an actor with the paper's two threads. */
export class CacheNodes extends NodeGroup {
  readonly shard: CacheShard;
  readonly transport: Transport;
  readonly actors: ChartRunner<NodeEvent>;
  private readonly requests: Repeats;
  private readonly answers: Repeats;
  private readonly recent: RecentExchanges | null;
  private readonly timeoutMs: number;
  private tickDueMs = 0;

  constructor(experiment: CacheExperiment, options: NodeGroupOptions, driver: Driver) {
    super(experiment, options, driver);
    const { trial, runId, range } = options;
    const { timeout, overlap, nodes, mode } = experiment.scenario;
    this.timeoutMs = msOf(timeout);
    this.requests = new Repeats(nodes);
    this.answers = new Repeats(range.end - range.first);
    this.shard = new CacheShard(experiment, trial, {
      range,
      now: () => driver.nowMs() / this.periodMs,
      askForPeer: (exchange) => driver.askForPeer?.(exchange),
      onOutage: (node, type) => this.actors.send(node, { type }),
    });
    const post = new ExchangePost(this.shard, runId, this.transportHooks(), (node, header, message) =>
      this.deliver(node, header, message),
    );
    this.transport = post.transport;
    const { population, steps, collector } = this.shard;
    const { store } = population;
    const context: NodeContext = {
      steps,
      refusesWhileWaiting: overlap === "refuse",
      reply: store.newMessage(),
      post: (kind, exchange, message) => post.post(kind, exchange, message),
      startTimeout: (onTimeout) => this.startTimeout(onTimeout),
    };
    const contextOf = (node: number): { threads: Threads } => ({
      threads: new Threads(node, store.newMessage(), context, (type) => this.actors.send(node, { type })),
    });
    this.actors =
      mode === "simulated"
        ? new ChartStates(CHART, range, contextOf)
        : new Actors(CHART, range, contextOf, (error) => driver.onError(error));
    this.recent = mode === "live" ? new RecentExchanges(range) : null;
    if (this.recent !== null) collector.extras.push(this.recent);
  }

  get waiting(): number {
    return this.shard.collector.waiting;
  }

  override watch(exchange: Exchange): void {
    this.shard.sampler.watch(exchange);
  }

  override deaths(): Death[] {
    return this.shard.deathWatch?.deaths() ?? [];
  }

  view(node: number): NodeState {
    const { population } = this.shard;
    const { tracers } = population;
    const cache = Array.from(population.cacheOf(node).snapshot().sort());
    return {
      ...nodeViewSchema.pick({ active: true, passive: true }).parse(this.actors.stateOf(node)),
      cache,
      tracers: cache.filter((item) => tracers.includes(item)).map((item) => tracers.numbers[item]),
      exchanges: this.recent?.of(node) ?? [],
    };
  }

  protected override tick(node: number, round: number, dueMs: number): void {
    if (!this.shard.takesTurn(node, round)) return;
    this.tickDueMs = dueMs;
    if (this.isInTime(dueMs)) this.actors.send(node, { type: "tick", round });
    else this.shard.steps.note({ initiator: node, peer: NO_NODE, round }, "missedTick");
  }

  /** Ends the exchanges that still wait, as abandoned. A crashed actor holds no timer, and ignores all else. */
  protected stopNodes(): void {
    for (let node = this.range.first; node < this.range.end; node++)
      this.actors.send(node, { type: "crash" });
  }

  /** Hands a datagram to a node, unless it has had the same one before. */
  private deliver(node: number, header: Header, message: ItemBatch): void {
    const { kind, sender, round } = header;
    const ageRounds = this.shard.conditions.round - round;
    const isRepeat =
      kind === "request"
        ? this.requests.isRepeat(sender, round, ageRounds)
        : this.answers.isRepeat(node - this.range.first, round, ageRounds);
    if (ageRounds >= STALE_ROUNDS) this.shard.dropStream(message);
    if (isRepeat) this.shard.steps.note(exchangeOf(header, node), "repeated");
    else this.actors.send(node, { type: kind, sender, round, message });
  }

  /** A late tick's timeout is cut short, so that the next tick finds the node idle. */
  private startTimeout(onTimeout: () => void): Timer {
    const latestMs = this.tickDueMs + Math.max(this.timeoutMs, LATEST_TICK * this.periodMs);
    const dueMs = Math.min(this.driver.nowMs() + this.timeoutMs, latestMs);
    return this.events.schedule(dueMs, "timeout", onTimeout);
  }
}
