import * as z from "zod";
import type { Change } from "../faults/change-schema.js";
import type { Outgoing, Transport, TransportHooks } from "../network/transport.js";
import type { Testbed } from "../scenario/experiment.js";
import { threadStatesSchema } from "../workloads/caches/nodes/actors.js";
import type { Exchange } from "../workloads/caches/nodes/exchange.js";
import type { NodeRange } from "../workloads/caches/nodes/population.js";
import type { Death } from "../workloads/caches/observers/deaths.js";
import { recentExchangeSchema } from "../workloads/caches/observers/recent-exchanges.js";
import { Agenda } from "./event-queue.js";
import type { Counters, RoundReport } from "./recorder.js";
import { ROUND_START, Timetable } from "./timetable.js";

/** A tick that is later than this share of a period is missed. */
export const LATEST_TICK = 0.999;

/** What the wall clock and the virtual clock each decide for themselves. */
export interface Driver extends Pick<TransportHooks, "onArrival" | "onSendError" | "onError"> {
  /** Since the start of round 0. */
  nowMs(): number;
  /** Calls `shard.enterRound`, or `end`. */
  onRoundStart(round: number): void;
  /** Without it, a datagram that is due goes to its socket at once. */
  readonly outbox?: { push(datagram: Outgoing): void };
  /** The agenda has a new entry. */
  onScheduled?(): void;
  askForPeer?(exchange: Exchange): void;
}

export interface HostOptions {
  readonly trial: number;
  readonly runId: number;
  readonly range: NodeRange;
}

/** One worker's part of a trial, as the engines see it in any workload. */
export interface TrialShard {
  readonly counters: Counters;
  /** Counts the state that `round` starts from, and then applies its changes. Null in the warm-up. */
  enterRound(round: number, changes?: readonly Change[]): RoundReport | null;
  /** What the workload's recorder needs to end the trial. `isRoundOver` is false after a stop within a round. */
  finalReport(isRoundOver: boolean): unknown;
}

export const nodeViewSchema = z.object({
  node: z.int(),
  id: z.string(),
  label: z.string().nullable(),
  ...threadStatesSchema.shape,
  cache: z.array(z.int()).describe("In ascending order."),
  tracers: z.array(z.int()).describe("The tracers that it has, by their numbers."),
  exchanges: z.array(recentExchangeSchema),
  state: z
    .string()
    .optional()
    .describe(
      "In place of a cache and exchanges: a message protocol's state, or a program's last log lines.",
    ),
});
export type NodeView = z.output<typeof nodeViewSchema>;

/** A range of nodes as actors with sockets. A driver asks what is due next, and says when to run it. */
export abstract class Host {
  abstract readonly shard: TrialShard;
  abstract readonly transport: Transport;
  readonly timetable: Timetable;
  protected readonly agenda = new Agenda();
  protected readonly periodMs: number;

  constructor(
    testbed: Testbed,
    readonly range: NodeRange,
    protected readonly driver: Driver,
  ) {
    this.periodMs = testbed.traffic.periodMs;
    this.timetable = new Timetable(testbed, range);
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
    if (node === ROUND_START) this.driver.onRoundStart(round);
    else this.tick(node, round, nextAtMs);
  }

  /** No more rounds begin. What is under way may still finish. */
  end(): void {
    this.timetable.end();
  }

  async close(): Promise<void> {
    this.end();
    this.transport.dropHeld();
    await Promise.all([this.transport.close(), this.stopNodes()]);
  }

  /** Once the sockets know each other, and before the first round. */
  prepare?(): Promise<void>;
  /** After `end`, and before the network drains. */
  conclude?(): Promise<void>;
  deaths?(): Death[];
  /** Another worker samples this exchange. */
  watch?(exchange: Exchange): void;
  /** The nodes that wait for a reply. */
  abstract readonly waiting: number;
  /** One of `MAP_STATES` for each node. */
  abstract map(tracer: number): string;
  abstract view(node: number): Omit<NodeView, "node" | "id" | "label">;
  protected abstract tick(node: number, round: number, dueMs: number): void;
  protected abstract stopNodes(): Promise<void> | void;

  protected transportHooks(): TransportHooks {
    const { driver } = this;
    const { outbox } = driver;
    return {
      ...driver,
      dispatch: outbox === undefined ? (due) => this.transport.transmit(due) : (due) => outbox.push(due),
      hold: (delayMs, release) => {
        this.agenda.schedule(driver.nowMs() + delayMs, "release", release);
        driver.onScheduled?.();
      },
    };
  }
}
