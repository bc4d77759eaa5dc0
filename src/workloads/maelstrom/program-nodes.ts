import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { messageOf } from "../../base/errors.js";
import { RandomStream, streamKey } from "../../base/random.js";
import { msOf } from "../../base/units.js";
import type { Driver, NodeGroupOptions } from "../../engine/node-group.js";
import type { Transport } from "../../network/transport.js";
import { MessageNodes, type MessageActors } from "../messages/nodes/message-nodes.js";
import { LONG_CHAIN, MessageSender } from "../messages/nodes/sender.js";
import { MessageShard } from "../messages/nodes/shard.js";
import { BroadcastClient } from "./client.js";
import { LoadMeter } from "./load-meter.js";
import { MaelstromNode, nodeName } from "./maelstrom-node.js";
import type { ProgramExperiment } from "./open.js";
import { NodeLog, Program } from "./program.js";
import { Reaper } from "./reaper.js";

const LOG_BYTES = { perNode: 1e6, perRun: 64e6 };
/** A round that begins this late shows a starved machine, also where the programs' load cannot be read. */
const LATE_MS = 250;

const nothing = (): void => undefined;

/** Nodes that are programs for Maelstrom's broadcast workload, each behind an actor and a socket. */
export class ProgramNodes extends MessageNodes {
  readonly shard: MessageShard;
  readonly transport: Transport;
  protected readonly actors: MessageActors;
  private readonly sender: MessageSender;
  /** Null while a node is down. */
  private readonly nodes: (MaelstromNode | null)[];
  private readonly logs: NodeLog[];
  private readonly client: BroadcastClient;
  private readonly reaper = new Reaper();
  private readonly load = new LoadMeter(this.reaper.pids);
  private readonly closing = new AbortController();
  /** Restarts and kills that are under way. */
  private changing: Promise<unknown> = Promise.resolve();
  private concluding: Promise<void> | null = null;
  private failure: Error | null = null;

  constructor(
    private readonly experiment: ProgramExperiment,
    { trial, runId, range, logs = null }: NodeGroupOptions,
    driver: Driver,
  ) {
    super(experiment, range, driver);
    const { nodes, trials, seed } = experiment.scenario;
    const logBytes = Math.floor(Math.min(LOG_BYTES.perNode, LOG_BYTES.perRun / nodes / trials));
    const logName = (node: number): string => `${trials > 1 ? `trial-${trial}-` : ""}${nodeName(node)}.log`;
    this.logs = Array.from(
      { length: nodes },
      (_, node) => new NodeLog(logs && join(logs, logName(node)), logBytes),
    );
    this.nodes = this.logs.map(() => null);
    const random = new RandomStream(streamKey(seed, trial, "client"));
    this.client = new BroadcastClient(this.nodes, experiment.programs.rate, random, () => driver.nowMs());
    const { history } = this.client;
    this.shard = new MessageShard(experiment, trial, range, {
      start: () => this.scheduleOperation(0),
      onOutage: (node, type) => type !== "wipe" && this.actors.send(node, { type }),
      insert: nothing,
      measures: () => ({}),
      roundReport: () => ({
        client: {
          operations: history.operations,
          acknowledged: history.acknowledged,
          isStarved: this.isStarved(),
        },
      }),
      finalReport: () => ({ digest: null, extra: { broadcast: history.outcome() } }),
    });
    const post = this.postFor(this.shard, runId);
    this.transport = post.transport;
    this.sender = new MessageSender(this.shard, post);
    this.actors = this.actorsFor({
      tick: nothing,
      timer: nothing,
      receive: (node, { json }) => this.nodes[node]?.deliver(json),
      crash: (node) => this.track(this.kill(node)),
      restart: (node) => this.track(this.start([node])),
    });
  }

  override async prepare(): Promise<void> {
    await this.start([...this.nodes.keys()]);
    if (this.failure !== null) throw this.failure;
  }

  /** Heals the partitions, lets the values settle, and reads every running node. */
  override conclude(): Promise<void> {
    return (this.concluding ??= (async () => {
      const { gate, conditions } = this.shard;
      gate.injector.set({ ...conditions.faults, partitions: [] });
      await this.changing;
      if (conditions.round >= 0) {
        await pause(msOf(this.experiment.programs.settle), undefined, { signal: this.closing.signal }).catch(
          nothing,
        );
        await this.client.readAll();
      }
      await Promise.all(this.nodes.map((_, node) => this.kill(node)));
    })());
  }

  protected describe(node: number): string {
    return this.logs[node].tail.slice(-1000);
  }

  protected tick(): void {
    // Programs keep their own time.
  }

  protected async stopNodes(): Promise<void> {
    if (this.closing.signal.aborted) return;
    this.closing.abort();
    this.actors.stop();
    await Promise.all([...this.nodes.map((_, node) => this.kill(node)), this.changing]);
    for (const log of this.logs) log.close();
    await this.reaper.close();
  }

  private isStarved(): boolean {
    const isLate =
      this.concluding === null && this.driver.nowMs() - this.shard.round * this.periodMs > LATE_MS;
    return this.load.isStarved() || isLate;
  }

  private scheduleOperation(afterMs: number): void {
    const atMs = afterMs + this.client.nextPauseMs();
    if (atMs >= this.experiment.rounds * this.periodMs) return;
    this.events.schedule(atMs, "release", () => {
      if (this.concluding !== null) return;
      void this.client.operate();
      this.scheduleOperation(atMs);
    });
  }

  private track(change: Promise<void>): void {
    const caught = change.catch((error: unknown) => this.driver.onError(error));
    this.changing = Promise.all([this.changing, caught]).then(nothing);
  }

  /** A few at a time, since a program needs the processor most as it starts. */
  private async start(numbers: readonly number[]): Promise<void> {
    const [waiting, started] = [numbers.toReversed(), [] as MaelstromNode[]];
    const startInTurn = async (): Promise<void> => {
      for (
        let node;
        (node = waiting.pop()) !== undefined && this.failure === null && !this.closing.signal.aborted;
      ) {
        started.push((this.nodes[node] = this.spawn(node)));
        await started.at(-1)?.init();
      }
    };
    await Promise.all(Array.from({ length: 2 * availableParallelism() }, startInTurn));
    const { topology } = this.experiment;
    const neighboursOf = (node: number): string[] =>
      Array.from({ length: topology.degree(node) }, (_, index) => nodeName(topology.neighbour(node, index)));
    const links = Object.fromEntries(this.nodes.map((_, node) => [nodeName(node), neighboursOf(node)]));
    await Promise.all(started.map((node) => node.setTopology(links)));
  }

  private spawn(from: number): MaelstromNode {
    const { programs, scenario } = this.experiment;
    return new MaelstromNode(
      from,
      scenario.nodes,
      (listener) => new Program(programs, this.logs[from], this.reaper, listener),
      {
        place: () =>
          `Node ${nodeName(from)}${this.shard.conditions.round < 0 ? "" : ` in round ${this.shard.round}`}`,
        onFailure: (failure) => this.fail(failure),
        onMessage: (to, json, isReply) => {
          try {
            // Nobody knows what caused a program's message, so each may be part of a storm.
            this.sender.send({ from, to, json, isReply, hops: LONG_CHAIN, isTooLate: false });
          } catch (cause) {
            throw new Error(`failed: ${messageOf(cause)}`, { cause });
          }
        },
      },
    );
  }

  private async kill(node: number): Promise<void> {
    const running = this.nodes[node];
    this.nodes[node] = null;
    await running?.kill();
  }

  private fail(failure: Error): void {
    if (this.failure !== null) return;
    this.failure = failure;
    this.nodes.forEach((_, node) => this.track(this.kill(node)));
    this.driver.onError(failure);
  }
}
