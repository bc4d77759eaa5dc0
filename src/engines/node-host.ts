import { msOf } from "../input/units.js";
import { Actors } from "../node/actors.js";
import type { Exchange } from "../node/exchange.js";
import type { NodeRange } from "../node/population.js";
import type { Timer } from "../node/threads.js";
import type { Experiment } from "../scenario/experiment.js";
import { NO_NODE } from "../topology/topology.js";
import { Agenda } from "./agenda.js";
import { Shard } from "./shard.js";
import { ROUND_START, Timetable } from "./timetable.js";
import { Transport, type TransportHooks } from "./transport.js";

/** A late tick's timeout is cut to this share of a period after its due time, so that the next tick finds it idle. */
const LATEST_TIMEOUT = 0.999;

/** What the wall clock and the virtual clock each decide for themselves. */
export interface Driver extends Pick<TransportHooks, "dispatch" | "onArrival" | "onSendError" | "onError"> {
  /** Since the start of round 0. */
  nowMs(): number;
  /** Calls `shard.enterRound`, or `timetable.end`. */
  onRoundStart(round: number): void;
  onHold?(): void;
  askForPeer?(exchange: Exchange): void;
}

export interface HostOptions {
  readonly trial: number;
  readonly runId: number;
  readonly range: NodeRange;
}

/** A range of nodes as actors with sockets. A driver asks what is due next, and says when to run it. */
export class NodeHost {
  readonly shard: Shard;
  readonly transport: Transport;
  readonly actors: Actors;
  readonly timetable: Timetable;
  private readonly agenda = new Agenda();
  private readonly periodMs: number;
  private readonly timeoutMs: number;
  private tickDueMs = 0;

  constructor(
    experiment: Experiment,
    { trial, runId, range }: HostOptions,
    private readonly driver: Driver,
  ) {
    const { period, timeout, overlap, nodes } = experiment.scenario;
    this.periodMs = msOf(period);
    this.timeoutMs = msOf(timeout);
    this.timetable = new Timetable(experiment, range);
    this.shard = new Shard(experiment, trial, {
      range,
      now: () => driver.nowMs() / this.periodMs,
      askForPeer: (exchange) => driver.askForPeer?.(exchange),
      onOutage: (node, type) => this.actors.send(node, { type }),
    });
    this.transport = new Transport(this.shard, runId, {
      ...driver,
      hold: (delayMs, release) => {
        this.agenda.schedule(driver.nowMs() + delayMs, "release", release);
        driver.onHold?.();
      },
      deliver: (node, header, message) => this.actors.deliver(node, header, message),
    });
    const { population, steps } = this.shard;
    this.actors = new Actors(
      nodes,
      population,
      {
        steps,
        refusesWhileWaiting: overlap === "refuse",
        reply: population.store.newMessage(),
        post: (kind, exchange, message) => this.transport.post(kind, exchange, message),
        startTimeout: (onTimeout) => this.startTimeout(onTimeout),
      },
      (error) => driver.onError(error),
    );
  }

  /** Infinity when nothing is left to do. */
  get nextAtMs(): number {
    return Math.min(this.agenda.next?.atMs ?? Infinity, this.timetable.nextAtMs);
  }

  get nextKind(): "timeout" | "release" | "tick" {
    const appointment = this.agenda.next;
    return appointment !== undefined && appointment.atMs <= this.timetable.nextAtMs
      ? appointment.kind
      : "tick";
  }

  runNext(): void {
    if (this.nextKind !== "tick") return this.agenda.runNext();
    const { next: node, round, nextAtMs } = this.timetable;
    this.timetable.advance();
    if (node === ROUND_START) return this.driver.onRoundStart(round);
    if (!this.shard.takesTurn(node, round)) return;
    this.tickDueMs = nextAtMs;
    if (this.driver.nowMs() < nextAtMs + LATEST_TIMEOUT * this.periodMs)
      this.actors.send(node, { type: "tick", round });
    else this.shard.steps.note({ initiator: node, peer: NO_NODE, round }, "missedTick");
  }

  async close(): Promise<void> {
    this.timetable.end();
    this.transport.dropHeld();
    const closing = this.transport.close();
    this.actors.stop();
    await closing;
  }

  private startTimeout(onTimeout: () => void): Timer {
    const latestMs = this.tickDueMs + Math.max(this.timeoutMs, LATEST_TIMEOUT * this.periodMs);
    return this.agenda.schedule(
      Math.min(this.driver.nowMs() + this.timeoutMs, latestMs),
      "timeout",
      onTimeout,
    );
  }
}
