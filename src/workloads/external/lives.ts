import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as pause, setImmediate as yieldToEvents } from "node:timers/promises";
import { asError } from "../../base/errors.js";
import { sumCounts } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import type { NodeGroupOptions } from "../../engine/node-group.js";
import { LOGS_FOLDER } from "../../results/folder.js";
import { LoadMeter } from "../processes/load-meter.js";
import { nodeFileName, nodeLogs, type NodeLog } from "../processes/node-log.js";
import { temporaryFolder } from "../processes/pipes.js";
import { NodeDisk } from "./disk.js";
import { ExternalNode, type NodeListener } from "./external-node.js";
import { ProgramHost } from "./host.js";
import { noKernelDrops, type KernelDrops } from "./namespace.js";
import type { ExternalExperiment } from "./open.js";

const READY_WITHIN = "30000ms";
/** The next program starts when this one is ready, or after so long. Others may join node 0, so it gets a lead. */
const START_MS = { ofFirst: 1000, ofOthers: 50 };

/** What a node keeps from one life to the next. */
interface NodeSlot {
  readonly disk: NodeDisk;
  readonly log: NodeLog;
  /** Null while it is down, or waits for its start. */
  life: ExternalNode | null;
  /** Counts its starts and crashes, so that a start which a crash has overtaken does not happen. */
  changes: number;
  /** What waits until it is ready. Null once it is. */
  waiting: ((life: ExternalNode) => void)[] | null;
}

export interface LivesListener {
  /** What GOSSIPLAB_NODE is to have beside the node's place in the network. */
  told(node: number): object;
  /** `onReady` gives what to call if a line shows that the program is ready, or null once it is. */
  listenerFor(node: number, onReady: () => (() => void) | null): Omit<NodeListener, "onFailure">;
  isPaused(node: number): boolean;
  onReady(node: number): void;
  onFailure(failure: Error): void;
}

/** Starts, kills and restarts the programs of one trial. The first failure ends them all. */
export class NodeLives {
  readonly slots: readonly NodeSlot[];
  private readonly host = new ProgramHost();
  /** A run without a folder gets a temporary one, for the nodes' disks. */
  private readonly runFolder: string;
  private readonly isTemporary: boolean;
  private readonly endedDrops = noKernelDrops();
  /** Kills, wipes and restarts, one after the other. */
  private changing: Promise<unknown> = Promise.resolve();
  /** Aborts when no program may start any more. */
  private readonly ending = new AbortController();
  private hasFailed = false;

  constructor(
    private readonly experiment: ExternalExperiment,
    { trial, folder = null }: NodeGroupOptions,
    private readonly listener: LivesListener,
  ) {
    const { scenario } = experiment;
    this.isTemporary = folder === null;
    this.runFolder = folder ?? temporaryFolder();
    this.slots = nodeLogs(scenario, trial, folder).map((log, node) => ({
      disk: new NodeDisk(join(this.runFolder, LOGS_FOLDER, nodeFileName(scenario, trial, node))),
      log,
      ...{ life: null, changes: 0, waiting: [] },
    }));
  }

  /** Resolves when all are ready, or ended. A few start at a time, since a program needs the processor most as it starts. */
  async startAll(): Promise<void> {
    const [{ signal }, load] = [this.ending, new LoadMeter()];
    const ended = new Promise((resolve) => signal.addEventListener("abort", resolve));
    const [unstarted, allReady] = [[...this.slots.keys()].reverse(), [] as Promise<void>[]];
    const startNext = async (waitMs: number): Promise<void> => {
      const ready = this.startFirstLife(unstarted.pop() ?? 0, load);
      allReady.push(ready);
      await Promise.race([ready.then(() => yieldToEvents()), pause(waitMs), ended]);
    };
    const startInTurn = async (): Promise<void> => {
      while (unstarted.length > 0 && !signal.aborted) await startNext(START_MS.ofOthers);
    };
    for (const node of this.slots.keys()) this.wipe(node);
    await this.changing;
    if (signal.aborted) return;
    try {
      await startNext(START_MS.ofFirst);
      await Promise.all(Array.from({ length: availableParallelism() }, startInTurn));
      await Promise.race([Promise.all(allReady), ended]);
    } catch (error) {
      this.fail(asError(error));
    }
  }

  /** A crash cancels the step. */
  whenReady(node: number, step: (life: ExternalNode) => void): void {
    const { life, waiting } = this.slots[node];
    if (waiting !== null) waiting.push(step);
    else if (life !== null) step(life);
  }

  kill(node: number): void {
    const killed = this.detach(node)?.kill();
    this.enqueue(() => killed);
  }

  wipe(node: number): void {
    this.enqueue(() => this.slots[node].disk.wipe());
  }

  restart(node: number): void {
    const slot = this.slots[node];
    const changes = ++slot.changes;
    this.enqueue(() => slot.changes === changes && this.start(node));
  }

  signal(nodes: readonly number[], signal: NodeJS.Signals): void {
    this.host.signal(new Set(nodes.flatMap((node) => this.slots[node].life?.namespace.id ?? [])), signal);
  }

  /** Those of all lives so far. It is called now and then, so it also clears away orphans that have exited. */
  drops(): KernelDrops {
    this.host.sweep();
    return sumCounts([this.endedDrops, ...this.slots.flatMap(({ life }) => life?.namespace.drops() ?? [])]);
  }

  fail(failure: Error): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.endAll();
    this.listener.onFailure(failure);
  }

  /** Ends the programs as a shutdown would: with SIGTERM, and SIGKILL for those that stay. */
  endAll(): void {
    if (this.ending.signal.aborted) return;
    this.ending.abort();
    const lives = this.slots.flatMap((_, node) => this.detach(node) ?? []);
    const terminated = this.host.terminate(new Set(lives.map(({ namespace }) => namespace.id)));
    this.enqueue(async () => {
      await terminated;
      await Promise.all(lives.map((life) => life.kill()));
    });
    for (const { log, disk } of this.slots)
      this.enqueue(() => {
        log.close();
        return disk.tidy();
      });
  }

  async close(): Promise<void> {
    this.endAll();
    await this.changing;
    if (this.isTemporary) rmSync(this.runFolder, { recursive: true, force: true });
  }

  /** Gives the life that the node had, which is still to be killed. */
  private detach(node: number): ExternalNode | null {
    const slot = this.slots[node];
    const { life } = slot;
    life?.detach();
    Object.assign(slot, { life: null, waiting: [], changes: slot.changes + 1 });
    return life;
  }

  private startFirstLife(node: number, load: LoadMeter): Promise<void> {
    const { ready, readyWithin = READY_WITHIN } = this.experiment.programs;
    const timer = setTimeout(() => {
      const cause = load.isStarved()
        ? "The programs starve the machine of processor time, so use fewer nodes"
        : "Check the pattern, have the program flush its output, or raise params.readyWithin";
      this.slots[node].life?.program.fail(
        `printed no line that matches params.ready (${ready}) within ${msOf(readyWithin) / 1000} s. ${cause}`,
      );
    }, msOf(readyWithin));
    // The meter needs an earlier reading.
    load.isStarved();
    const isReady = new Promise<void>((resolve) => this.whenReady(node, () => resolve(clearTimeout(timer))));
    this.start(node);
    return isReady;
  }

  private start(node: number): void {
    if (this.ending.signal.aborted) return;
    const [slot, { experiment, listener }] = [this.slots[node], this];
    const onReady = (): void => {
      const { waiting } = slot;
      if (slot.life !== life || waiting === null) return;
      slot.waiting = null;
      listener.onReady(node);
      for (const step of waiting) step(life);
    };
    const setting = {
      ...slot,
      node,
      runFolder: this.runFolder,
      told: listener.told(node),
      drops: this.endedDrops,
    };
    const life = (slot.life = new ExternalNode(experiment, this.host, setting, {
      ...listener.listenerFor(node, () => slot.waiting && onReady),
      onFailure: (failure) => this.fail(failure),
    }));
    if (listener.isPaused(node)) this.signal([node], "SIGSTOP");
    if (experiment.programs.ready === undefined) onReady();
  }

  /** Packets get a turn between the steps. */
  private enqueue(step: () => unknown): void {
    this.changing = this.changing
      .then(() => yieldToEvents())
      .then(step)
      .catch((error: unknown) => this.fail(asError(error)));
  }
}
