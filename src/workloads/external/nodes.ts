import { RandomStream, trialKey } from "../../base/random.js";
import { FirstItems } from "../../collector/first-items.js";
import type { ItemChange } from "../../collector/last-copies.js";
import type { Driver, NodeGroupOptions } from "../../engine/node-group.js";
import type { PacketEnvelope } from "../../network/envelope.js";
import type { SocketTransport } from "../../network/socket-transport.js";
import type { FileRead } from "../../scenario/file-reads.js";
import { holdsItems } from "../messages/experiment.js";
import { MessageNodes, type MessageActors } from "../messages/nodes/message-nodes.js";
import { MessageShard, type ShardNodes } from "../messages/nodes/shard.js";
import { LoadMeter } from "../processes/load-meter.js";
import { nodeName } from "../processes/node-log.js";
import { ProgramFiles } from "../processes/program-files.js";
import { InferredExchanges } from "./exchanges.js";
import { Alarm } from "./libc.js";
import { NodeLives, type LivesListener } from "./lives.js";
import { noKernelDrops } from "./namespace.js";
import type { ExternalExperiment } from "./open.js";
import { ProgramOutput } from "./output.js";
import { PacketRelay } from "./relay.js";
import type { ExternalCounts, ExternalEnd } from "./program-counts.js";

/** A round shows a starved machine if it begins this late, or if the relay was busy for this share of the one before. */
const STARVED = { lateMs: 100, busy: 0.98 };
const SAMPLE_EVERY_MS = 1000;
/** A run that is stopped earlier may not have given the programs the time to print their items. */
const ROUNDS_FOR_HOLDS = 10;
const SHOWN_CHARACTERS = 1000;

const NO_HOLDS =
  'never printed its items, and nor did any other. Print a line such as {"holds": [3, 7]} after each message, and flush it';

const nothing = (): void => undefined;

/** Nodes that are programs in network namespaces, each behind an actor and a socket. */
export class ExternalNodes extends MessageNodes<PacketEnvelope> {
  readonly shard: MessageShard;
  readonly transport: SocketTransport;
  protected readonly actors: MessageActors<PacketEnvelope>;
  private readonly lives: NodeLives;
  private readonly relay: PacketRelay;
  private readonly output: ProgramOutput;
  private readonly exchanges: InferredExchanges | null;
  private readonly files: ProgramFiles;
  /** By node: why its items may change next. */
  private readonly causes: Omit<ItemChange, "round">[] = [];
  private load = new LoadMeter();
  private busy = performance.eventLoopUtilization();
  private sample = { atMs: 0, drops: noKernelDrops() };
  private concluding: Promise<void> | null = null;
  private alarm: Alarm | null = new Alarm();

  constructor(
    private readonly experiment: ExternalExperiment,
    options: NodeGroupOptions,
    driver: Driver,
  ) {
    super(experiment, options, driver, { takesTurns: false });
    const [{ trial, runId, range }, { scenario, itemModel }] = [options, experiment];
    this.lives = new NodeLives(experiment, options, this.livesListener(trial));
    this.files = new ProgramFiles(experiment.programs);
    const shard = (this.shard = new MessageShard(experiment, trial, range, this.shardNodes()));
    const clock = { nowMs: () => performance.now(), round: () => shard.conditions.round };
    this.exchanges =
      shard.items && itemModel ? new InferredExchanges(itemModel, shard.items, trial, clock) : null;
    this.output = new ProgramOutput(experiment, options, shard, this.exchanges, (failure) =>
      this.lives.fail(failure),
    );
    this.relay = new PacketRelay(shard, runId, this.transportHooks(), {
      deliver: (node, envelope) => this.actors.receive(node, envelope),
      onSent: (from, to, packet) => to !== null && this.exchanges?.sent(from, to, packet),
    });
    this.transport = this.relay.transport;
    this.actors = this.actorsFor({
      tick: nothing,
      timer: nothing,
      receive: (node, envelope) => this.receive(node, envelope),
      crash: (node) => {
        this.lives.kill(node);
        this.output.forget(node);
      },
      restart: (node) => {
        this.lives.restart(node);
        this.sendStart(node);
      },
    });
    if (!holdsItems(scenario)) return;
    const first = new FirstItems(scenario, scenario.items, trial);
    for (const node of this.lives.slots.keys())
      this.setItems(node, [...first.fill(node, new Int32Array(scenario.cacheSize))], "start");
  }

  override prepare(): Promise<void> {
    this.transport.enlargeBuffers();
    return this.lives.startAll();
  }

  /** The programs end with the last round, so nothing later is counted. */
  override conclude(): Promise<void> {
    if (this.concluding !== null) return this.concluding;
    const [{ lives, output }, { items, conditions }] = [this, this.shard];
    const unready = lives.slots.findIndex(({ life, waiting }) => life !== null && waiting !== null);
    if (unready >= 0 && conditions.round >= 0)
      output.notices.unready = `Node ${nodeName(unready)} was restarted, and had not printed params.ready by the end, so it counts as down.`;
    const hadTime = conditions.round + 1 >= Math.min(ROUNDS_FOR_HOLDS, this.experiment.rounds);
    if (items !== null && !output.hasHolds && hadTime)
      lives.slots.find(({ life }) => life)?.life?.program.fail(NO_HOLDS);
    lives.endAll();
    this.transport.dropHeld();
    return (this.concluding = output.finish());
  }

  override setAlarm(waitMs: number, onDue: () => void): () => void {
    this.alarm?.set(waitMs, onDue);
    return () => this.alarm?.set(0);
  }

  override reads(): FileRead[] {
    return this.files.reads();
  }

  protected override signal(nodes: readonly number[], signal: "SIGSTOP" | "SIGCONT"): void {
    for (const node of nodes) this.exchanges?.disturb(node);
    this.lives.signal(nodes, signal);
  }

  protected describe(node: number): string {
    const { tail } = this.lives.slots[node].log;
    return tail.length <= SHOWN_CHARACTERS ? tail : tail.slice(-SHOWN_CHARACTERS).replace(/^.*\n(?=.)/, "");
  }

  protected stopNodes(): Promise<void> {
    this.actors.stop();
    this.output.close();
    this.alarm?.close();
    this.alarm = null;
    return this.lives.close();
  }

  private livesListener(trial: number): LivesListener {
    const { nodes, items, cacheSize, exchangeSize } = this.experiment.scenario;
    const seeds = new RandomStream(trialKey(this.experiment.scenario, trial, "programs"));
    return {
      told: (node) => {
        const held = this.shard.items?.heldBy(node);
        const ofItems = held && { items, cacheSize, exchangeSize, initialItems: [...held] };
        return { seed: seeds.below(2 ** 31 - 1), nodes, ...ofItems };
      },
      listenerFor: (node, onReady) => ({
        onPacket: (packet) => this.relay.send(node, packet),
        onLine: (text) => {
          const ms = this.driver.nowMs();
          const { round } = this.shard.conditions;
          const line = { node, text, ms, round, onReady: onReady(), states: this.shard.outages.snapshot() };
          this.output.take(line, { ...this.causes[node], round: this.shard.round });
        },
        onInserted: (tracer) => this.give(node, tracer),
        onInsertFailed: (reason) => (this.output.notices.insert ??= reason),
        place: () =>
          `Node ${nodeName(node)}${this.shard.conditions.round < 0 ? "" : ` in round ${this.shard.round}`}`,
      }),
      isPaused: (node) => this.shard.conditions.isPaused(node),
      onReady: (node) => this.shard.outages.ready(node),
      onFailure: (failure) => this.driver.onError(failure),
    };
  }

  private shardNodes(): ShardNodes {
    return {
      nowMs: () => this.output.lineMs ?? this.driver.nowMs(),
      awaitsReady: true,
      start: nothing,
      beginRounds: () => {
        // What the programs took to start says nothing of the rounds.
        [this.load, this.busy] = [new LoadMeter(), performance.eventLoopUtilization()];
        for (const node of this.lives.slots.keys()) this.sendStart(node);
      },
      onOutage: (node, kind) => this.onOutage(node, kind),
      insert: (node, tracer) => this.insert(node, tracer),
      measures: () => this.output.measures.moments(),
      programCensus: () => ({
        ...this.output.measures.freshness(),
        untaken: this.output.tracers.untaken,
      }),
      conservation: () => this.exchanges,
      roundParts: () => ({ programs: this.counts(), load: this.isStarved() }),
      endParts: () => ({ programs: this.finalCounts() }),
    };
  }

  private counts(): ExternalCounts {
    const nowMs = this.driver.nowMs();
    this.output.checkBacklog(nowMs);
    if (nowMs - this.sample.atMs >= SAMPLE_EVERY_MS || this.shard.isOver)
      this.sample = { atMs: nowMs, drops: this.lives.drops() };
    return { drops: this.sample.drops, arrivals: { all: 0, followed: 0, ...this.exchanges?.arrivals } };
  }

  private finalCounts(): ExternalEnd {
    const { notices, unmatched, hasLines } = this.output;
    const { firstStray, ipv6 } = this.relay;
    return {
      ...this.counts(),
      notices,
      unmatched,
      hasLines,
      firstStray,
      ipv6,
      doubts: this.exchanges?.doubts ?? 0,
    };
  }

  private isStarved(): boolean {
    const before = this.busy;
    const lateMs = this.driver.nowMs() - this.shard.round * this.periodMs;
    this.busy = performance.eventLoopUtilization();
    const isBusy =
      this.shard.round > 0 && performance.eventLoopUtilization(this.busy, before).utilization > STARVED.busy;
    return this.load.isStarved() || isBusy || lateMs > STARVED.lateMs;
  }

  private receive(node: number, { sender, packet }: PacketEnvelope): void {
    this.causes[node] = { cause: "message", from: sender };
    // A paused program cannot answer the packet with a line.
    if (this.shard.conditions.isPaused(node)) this.exchanges?.disturb(node);
    else this.exchanges?.arrived(node, sender, packet);
    this.lives.slots[node].life?.namespace.write(packet);
  }

  private insert(node: number, tracer: number): void {
    const { tracers } = this.output;
    const isByInput = this.experiment.programs.insert === undefined;
    // The model of a cache needs the item there at once, and a census may come before the program says so.
    const isHeldAtOnce = isByInput && this.shard.items !== null;
    tracers.expect(tracer);
    if (!this.shard.isUp(node)) return;
    if (isHeldAtOnce) this.give(node, tracer);
    this.lives.whenReady(node, (life) =>
      this.onceUnpaused(node, () => {
        if (isByInput && !isHeldAtOnce) tracers.written(node, tracer);
        life.insert(tracer);
      }),
    );
  }

  /** Counts a new tracer as had by the node at which it is born. */
  private give(node: number, tracer: number): void {
    const { shard } = this;
    const { items = 0, cacheSize = 0 } = this.experiment.scenario;
    if (shard.items === null) return this.output.tracers.accepted(node, tracer);
    this.output.tracers.shown(node, shard.round, tracer);
    const held = [...shard.items.heldBy(node)];
    if (held.includes(items + tracer)) return;
    this.setItems(
      node,
      [items + tracer, ...(held.length < cacheSize ? held : held.slice(0, -1))],
      "insertion",
    );
  }

  private onOutage(node: number, kind: "crash" | "wipe" | "restart"): void {
    if (kind === "wipe") this.lives.wipe(node);
    else this.actors[kind](node);
    const held = kind === "wipe" ? [] : [...(this.shard.items?.heldBy(node) ?? [])];
    this.setItems(node, held, kind === "restart" ? "start" : kind);
  }

  private setItems(node: number, items: readonly number[], cause: ItemChange["cause"]): void {
    this.causes[node] = { cause };
    this.exchanges?.disturb(node);
    this.shard.items?.report(node, items, { round: this.shard.round, cause });
  }

  private sendStart(node: number): void {
    this.lives.whenReady(node, ({ program }) => program.write('{"start": true}'));
  }
}
