import { availableParallelism } from "node:os";
import { setTimeout as pause, setImmediate as yieldToEvents } from "node:timers/promises";
import { asError, messageOf } from "../../base/errors.js";
import { RandomStream, trialKey } from "../../base/random.js";
import { msOf } from "../../base/units.js";
import type { Driver, NodeGroupOptions } from "../../engine/node-group.js";
import { Queue } from "../../engine/queues.js";
import { changeFaults, stackedDelayMs } from "../../faults/changes.js";
import type { SocketTransport } from "../../network/socket-transport.js";
import type { FileRead } from "../../scenario/file-reads.js";
import { MessageNodes, type MessageActors } from "../messages/nodes/message-nodes.js";
import { SocketPost } from "../messages/nodes/posts.js";
import { LONG_CHAIN, MessageSender, type Posting } from "../messages/nodes/sender.js";
import { MessageShard } from "../messages/nodes/shard.js";
import { LoadMeter } from "../processes/load-meter.js";
import { nodeLogs, nodeName, type NodeLog } from "../processes/node-log.js";
import { Program } from "../processes/program.js";
import { ProgramFiles } from "../processes/program-files.js";
import { BroadcastClient, type BroadcastOutcome, type ClientCounts } from "./client.js";
import { MaelstromNode, type MaelstromNetwork } from "./maelstrom-node.js";
import type { MaelstromExperiment } from "./open.js";
import { MessageParts } from "./parts.js";
import { Reaper } from "./reaper.js";

/** A round that begins this late shows a starved machine, also where the programs' load cannot be read. */
const LATE_MS = 250;

const LARGE_DATAGRAM = 16_000;

const nothing = (): void => undefined;

/** Nodes that are programs for Maelstrom's broadcast workload, each behind an actor and a socket. */
export class MaelstromNodes extends MessageNodes implements MaelstromNetwork {
  readonly shard: MessageShard;
  readonly transport: SocketTransport;
  protected readonly actors: MessageActors;
  private readonly sender: MessageSender<string>;
  readonly nodes: number;
  /** Null while a node is down. */
  private readonly running: (MaelstromNode | null)[];
  private readonly logs: NodeLog[];
  private readonly client: BroadcastClient;
  private readonly files: ProgramFiles;
  private readonly parts = new MessageParts();
  /** The parts of large messages, and all that was sent after them. */
  private readonly outbox = new Queue<Posting<string>>();
  private isPacing = false;
  private lastId = 0;
  private messages = 0;
  /** The time that a value may still have needed, if datagrams were delayed at the last reads. */
  private neededMs = 0;
  private readonly reaper = new Reaper();
  private readonly load = new LoadMeter(this.reaper.pids);
  private readonly closing = new AbortController();
  /** Restarts and kills that are under way. */
  private changing: Promise<unknown> = Promise.resolve();
  private concluding: Promise<void> | null = null;
  private failure: Error | null = null;

  constructor(
    private readonly experiment: MaelstromExperiment,
    options: NodeGroupOptions,
    driver: Driver,
  ) {
    super(experiment, options, driver, { takesTurns: false });
    const { trial, runId, range, folder = null } = options;
    const { nodes } = experiment.scenario;
    this.logs = nodeLogs(experiment.scenario, trial, folder);
    this.nodes = nodes;
    this.files = new ProgramFiles(experiment.programs);
    this.running = this.logs.map(() => null);
    const random = new RandomStream(trialKey(experiment.scenario, trial, "client"));
    this.client = new BroadcastClient(this.running, experiment.programs.rate, random, () => driver.nowMs());
    const { history } = this.client;
    this.shard = new MessageShard(experiment, trial, range, {
      nowMs: () => driver.nowMs(),
      start: () => this.scheduleOperation(0),
      onOutage: (node, type) => type !== "wipe" && this.actors[type](node),
      insert: nothing,
      measures: () => ({}),
      roundParts: () => {
        const { operations, broadcasts, acknowledged } = history;
        return {
          broadcast: { operations, broadcasts, acknowledged } satisfies ClientCounts,
          load: this.isStarved(),
        };
      },
      endParts: () => {
        const { messages, neededMs } = this;
        return { broadcast: { ...history.outcome(), messages, neededMs } satisfies BroadcastOutcome };
      },
    });
    const post = new SocketPost(this.shard, runId, this.transportHooks(), (node, envelope) =>
      this.deliver(node, envelope),
    );
    this.transport = post.transport;
    this.sender = new MessageSender(this.shard, post, driver);
    this.actors = this.actorsFor({
      tick: nothing,
      timer: nothing,
      receive: (node, { body }) => {
        const line = this.parts.join(body);
        if (line !== null) this.running[node]?.deliver(line);
      },
      crash: (node) => this.track(this.kill(node)),
      restart: (node) => this.track(this.restart(node)),
    });
  }

  /** As in Maelstrom, all nodes answer `init` before any gets `topology`, and may talk to each other meanwhile. */
  override async prepare(): Promise<void> {
    // The parts of a large message may all be due at once, after a delay.
    this.transport.enlargeBuffers();
    const nodes = this.running.map((_, node) => this.newNode(node));
    const [waiting, inits] = [[...nodes.keys()].reverse(), [] as Promise<unknown>[]];
    // A few start at a time, since a program needs the processor most as it starts.
    const startInTurn = async (): Promise<void> => {
      for (let node; (node = waiting.pop()) !== undefined;) {
        const { begun, done } = this.start(nodes[node], node);
        nodes[node].admitPeers();
        inits.push(done);
        await begun;
      }
    };
    const lanes = Array.from({ length: 2 * availableParallelism() }, startInTurn);
    await Promise.all(lanes).catch((error: unknown) => this.fail(asError(error)));
    await Promise.all(inits);
    const links = this.links();
    await Promise.all(nodes.map((node) => node.setTopology(links)));
    if (this.failure !== null) throw this.failure;
  }

  /** Paused nodes go on, with what has waited for them, since they are read too. */
  override end(): void {
    const { paused } = this.shard.conditions;
    const changes = [...paused].map((node) => ({ kind: "unpause", node }) as const);
    paused.clear();
    this.applyPauses(changes);
    super.end();
  }

  /** Heals the network, lets the values settle, and reads every running node. */
  override conclude(): Promise<void> {
    return (this.concluding ??= (async () => {
      const { gate, conditions } = this.shard;
      const healed = changeFaults(conditions.faults, { heal: true });
      gate.injector.set(healed);
      await this.changing;
      if (conditions.round >= 0) {
        await pause(msOf(this.experiment.programs.settle), undefined, { signal: this.closing.signal }).catch(
          nothing,
        );
        // A value may have to pass every node, one after the other.
        if (gate.ledger.held > 0) this.neededMs = this.nodes * stackedDelayMs(healed, this.experiment);
        await this.client.readAll();
      }
      this.transport.dropHeld();
      await Promise.all(this.running.map((_, node) => this.kill(node)));
    })());
  }

  override reads(): FileRead[] {
    return this.files.reads();
  }

  nextId(): number {
    return ++this.lastId;
  }

  send(from: number, to: number, line: string, isReply: boolean): void {
    // Faults begin with round 0, and some programs write to themselves in order to wake up.
    const isSpared = from === to || this.shard.conditions.round < 0;
    // Nobody knows what caused a program's message, so each may be part of a storm.
    const posting = { from, to, isReply, hops: LONG_CHAIN, isTooLate: false, isSpared };
    this.messages++;
    for (const body of this.parts.of(line)) this.outbox.push({ ...posting, body });
    if (!this.isPacing) this.sendWaiting();
  }

  answer(node: number, body: Record<string, unknown>): void {
    this.running[node]?.takeAnswer(body);
  }

  protected override signal(nodes: readonly number[], signal: "SIGSTOP" | "SIGCONT"): void {
    for (const node of nodes) this.running[node]?.signal(signal);
  }

  protected describe(node: number): string {
    return this.logs[node].tail.slice(-1000);
  }

  protected async stopNodes(): Promise<void> {
    if (this.closing.signal.aborted) return;
    this.closing.abort();
    this.actors.stop();
    await Promise.all([...this.running.map((_, node) => this.kill(node)), this.changing]);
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

  /** A socket's buffer holds only a few large datagrams, so the receiver gets a turn after each. */
  private sendWaiting(): void {
    this.isPacing = false;
    for (let posting; !this.isPacing && (posting = this.outbox.shift()) !== undefined;) {
      try {
        this.sender.send(posting);
      } catch (cause) {
        this.running[posting.from]?.fail(`failed: ${messageOf(cause)}`);
      }
      this.isPacing = posting.body.length > LARGE_DATAGRAM;
    }
    if (this.isPacing) setImmediate(() => this.sendWaiting());
  }

  private links(): Record<string, string[]> {
    const { topology } = this.experiment;
    const neighboursOf = (node: number): string[] =>
      Array.from({ length: topology.degree(node) }, (_, index) => nodeName(topology.neighbour(node, index)));
    return Object.fromEntries(this.running.map((_, node) => [nodeName(node), neighboursOf(node)]));
  }

  /** Maelstrom restarts no node, so no program expects gossip before its topology. That waits, unless `init` is slow. */
  private async restart(number: number): Promise<void> {
    if (this.failure !== null) return;
    const node = this.newNode(number);
    const { begun, done } = this.start(node, number);
    const ready = done.then(() => node.setTopology(this.links()));
    await begun.then(() => yieldToEvents());
    node.admitPeers();
    await ready;
  }

  private newNode(number: number): MaelstromNode {
    const { shard } = this;
    return (this.running[number] = new MaelstromNode(number, this, {
      place: () => `Node ${nodeName(number)}${shard.conditions.round < 0 ? "" : ` in round ${shard.round}`}`,
      onFailure: (failure) => this.fail(failure),
    }));
  }

  private start(node: MaelstromNode, number: number): ReturnType<MaelstromNode["start"]> {
    return node.start(
      (listener) => new Program(this.experiment.programs, this.logs[number], this.reaper, listener),
    );
  }

  private async kill(node: number): Promise<void> {
    const running = this.running[node];
    this.running[node] = null;
    await running?.kill();
  }

  private fail(failure: Error): void {
    if (this.failure !== null) return;
    this.failure = failure;
    this.running.forEach((_, node) => this.track(this.kill(node)));
    this.driver.onError(failure);
  }
}
