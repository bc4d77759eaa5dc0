import { msOf } from "../../../base/units.js";
import { Host, LATEST_TICK, type Driver, type HostOptions } from "../../../engine/node-group.js";
import type { Transport } from "../../../network/transport.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { Death } from "../observers/deaths.js";
import { RecentExchanges } from "../observers/recent-exchanges.js";
import type { Experiment } from "../open.js";
import { Actors } from "./actors.js";
import type { Exchange } from "./exchange.js";
import { ExchangePost } from "./exchange-post.js";
import { Shard } from "./shard.js";
import type { Timer } from "./threads.js";

/** The nodes of cache gossip. */
export class NodeHost extends Host {
  readonly shard: Shard;
  readonly transport: Transport;
  readonly actors: Actors;
  private readonly recent: RecentExchanges | null;
  private readonly timeoutMs: number;
  private tickDueMs = 0;

  constructor(experiment: Experiment, { trial, runId, range }: HostOptions, driver: Driver) {
    super(experiment, range, driver);
    const { timeout, overlap, nodes, mode } = experiment.scenario;
    this.timeoutMs = msOf(timeout);
    this.shard = new Shard(experiment, trial, {
      range,
      now: () => driver.nowMs() / this.periodMs,
      askForPeer: (exchange) => driver.askForPeer?.(exchange),
      onOutage: (node, type) => this.actors.send(node, { type }),
    });
    const post = new ExchangePost(this.shard, runId, this.transportHooks(), (node, header, message) =>
      this.actors.deliver(node, header, message),
    );
    this.transport = post.transport;
    const { population, steps, collector } = this.shard;
    this.actors = new Actors(
      nodes,
      population,
      {
        steps,
        refusesWhileWaiting: overlap === "refuse",
        reply: population.store.newMessage(),
        post: (kind, exchange, message) => post.post(kind, exchange, message),
        startTimeout: (onTimeout) => this.startTimeout(onTimeout),
      },
      (error) => driver.onError(error),
    );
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

  map(tracer: number): string {
    return this.shard.census.map(tracer);
  }

  view(node: number): ReturnType<Host["view"]> {
    const { population } = this.shard;
    const cache = Array.from(population.cacheOf(node).snapshot().sort());
    return {
      ...this.actors.statesOf(node),
      cache,
      tracers: cache
        .filter((item) => population.tracers.includes(item))
        .map((item) => population.tracers.numbers[item]),
      exchanges: this.recent?.of(node) ?? [],
    };
  }

  protected tick(node: number, round: number, dueMs: number): void {
    if (!this.shard.takesTurn(node, round)) return;
    this.tickDueMs = dueMs;
    if (this.driver.nowMs() < dueMs + LATEST_TICK * this.periodMs)
      this.actors.send(node, { type: "tick", round });
    else this.shard.steps.note({ initiator: node, peer: NO_NODE, round }, "missedTick");
  }

  protected stopNodes(): void {
    this.actors.stop();
  }

  /** A late tick's timeout is cut short, so that the next tick finds the node idle. */
  private startTimeout(onTimeout: () => void): Timer {
    const latestMs = this.tickDueMs + Math.max(this.timeoutMs, LATEST_TICK * this.periodMs);
    return this.agenda.schedule(
      Math.min(this.driver.nowMs() + this.timeoutMs, latestMs),
      "timeout",
      onTimeout,
    );
  }
}
