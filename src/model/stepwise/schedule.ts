import { LIMITS } from "../../base/limits.js";
import { RandomStream, streamKey } from "../../base/random.js";
import { msOf } from "../../base/units.js";
import { EventQueue } from "../../engine/queues.js";
import { Turns } from "../../engine/timetable.js";
import type { Change } from "../../faults/changes.js";
import { Conditions, type NodeChange } from "../../faults/conditions.js";
import { Injector } from "../../faults/injector.js";
import { NO_NODE } from "../../topology/topology.js";
import { messageBytes, roundsToSettle, type ModelledExperiment } from "../experiment.js";
import { toldFaults } from "../loss.js";
import type { ScheduledExchange, Steps } from "./layer-block.js";

export interface Sent {
  turns: number;
  bytes: number;
}

/**
 * Who contacts whom, when each datagram arrives or is lost, and who is down. It has the scenario's topology, phases
 * and faults, but random streams of its own, and items have a say only through the size of a message.
 */
export class Schedule {
  readonly conditions: Conditions;
  /** No message has this number or a higher one. */
  messages = 0;
  private readonly injector: Injector;
  private readonly partners: RandomStream;
  private readonly events = new EventQueue();
  private readonly turns: Turns;
  /** By paused node: the requests that wait for it, each with the time of its sending. */
  private readonly queues = new Map<number, { exchange: ScheduledExchange; sentAtMs: number }[]>();
  private readonly periodMs: number;
  private readonly timeoutMs: number;
  /** By node: its latest exchange, unless it has had an answer to that or has crashed since. */
  private readonly awaited: (ScheduledExchange | null)[];
  private readonly waitsUntilMs: Float64Array;
  private readonly freeRequests: number[] = [];
  private nowMs = 0;
  private sent: Sent = { turns: 0, bytes: 0 };

  /** `trial` keys its streams, and is none that nodes play. `fill` is how many items each node is expected to hold. */
  constructor(
    private readonly experiment: ModelledExperiment,
    trial: number,
    private readonly fill: Float64Array,
    private readonly steps: Steps,
  ) {
    const { scenario, names } = experiment;
    // A prediction may run on past the scenario's end, and later entries must not apply then.
    const timeline = scenario.timeline.filter(({ round }) => round < experiment.rounds);
    this.conditions = new Conditions({ ...scenario, timeline }, names, trial);
    this.injector = new Injector(experiment, scenario, trial);
    this.partners = new RandomStream(streamKey(scenario.seed, trial, "partners"));
    this.turns = new Turns(experiment);
    [this.periodMs, this.timeoutMs] = [msOf(scenario.period), msOf(scenario.timeout)];
    this.awaited = new Array<ScheduledExchange | null>(scenario.nodes).fill(null);
    this.waitsUntilMs = new Float64Array(scenario.nodes);
  }

  /** Begins the next round. Until the first call there is no fault, as in the warm-up. */
  enterNext(changes: readonly Change[]): NodeChange[] {
    const { conditions } = this;
    const before = conditions.faults;
    const events = conditions.enterNext(changes);
    if (conditions.round === 0 || conditions.faults !== before)
      this.injector.set(toldFaults(this.experiment.scenario.model.loss, conditions.faults));
    for (const { kind, node } of events) if (kind === "crash") this.awaited[node] = null;
    return events;
  }

  /** Gives each running node its turn. Datagrams may still be on their way at the end. */
  play(round: number): void {
    const [{ order, phases }, { conditions }] = [this.turns.in(round), this];
    this.serveQueues(round);
    for (let turn = 0; turn < order.length; turn++) {
      this.runUntil((round + phases[turn]) * this.periodMs);
      if (conditions.down[order[turn]] === 1) continue;
      this.sent.turns++;
      if (!conditions.isPaused(order[turn])) this.initiate(order[turn], round);
    }
    this.runUntil((round + 1) * this.periodMs);
  }

  /** What the nodes have sent since the last call. */
  takeSent(): Sent {
    const { sent } = this;
    this.sent = { turns: 0, bytes: 0 };
    return sent;
  }

  /** Lets the datagrams that are on their way arrive, as at the end of a trial. */
  drain(): void {
    this.runUntil(Infinity);
    for (const { exchange } of [...this.queues.values()].flat()) this.steps.close?.(exchange);
  }

  /** Nodes that go on in this round serve what has waited for them. The collector gives up on old requests either way. */
  private serveQueues(round: number): void {
    const { conditions, queues } = this;
    if (queues.size === 0) return;
    const oldestOpen = round - roundsToSettle(this.experiment, conditions.faults);
    for (const { exchange } of [...queues.values()].flat())
      if (exchange.round < oldestOpen) this.steps.close?.(exchange);
    this.nowMs = round * this.periodMs;
    for (const { kind, node } of conditions.pauseChanges) {
      if (kind !== "crash" && conditions.isPaused(node)) continue;
      const queue = queues.get(node) ?? [];
      queues.delete(node);
      for (const { exchange, sentAtMs } of queue)
        if (kind === "crash") this.end(exchange);
        else this.onRequest(exchange, this.nowMs - sentAtMs);
    }
  }

  private runUntil(untilMs: number): void {
    while (this.events.next !== undefined && this.events.nextAtMs <= untilMs) {
      this.nowMs = this.events.nextAtMs;
      this.events.runNext();
    }
    this.nowMs = untilMs;
  }

  private initiate(initiator: number, round: number): void {
    const contacted = this.experiment.topology.randomNeighbour(initiator, this.partners);
    if (contacted === NO_NODE) return;
    const request = this.freeRequests.pop() ?? (this.messages += 2) - 2;
    const exchange = { initiator, contacted, round, request, reply: request + 1 };
    this.awaited[initiator] = exchange;
    this.waitsUntilMs[initiator] = this.nowMs + this.timeoutMs;
    this.steps.initiate(exchange);
    const delayMs = this.delayOf(initiator, contacted, true, round, this.fill[initiator]);
    this.carry(exchange, delayMs, () => this.onRequest(exchange, delayMs));
  }

  private onRequest(exchange: ScheduledExchange, elapsedMs: number): void {
    const { initiator, contacted, round } = exchange;
    if (this.conditions.down[contacted] === 1) return this.end(exchange);
    if (this.conditions.isPaused(contacted)) return this.enqueue(exchange, this.nowMs - elapsedMs);
    const isWaiting = this.awaited[contacted] !== null && this.nowMs < this.waitsUntilMs[contacted];
    const isRefused = isWaiting && this.experiment.scenario.overlap === "refuse";
    const delayMs = this.delayOf(contacted, initiator, false, round, isRefused ? 0 : this.fill[contacted]);
    const isInTime = elapsedMs + delayMs < this.timeoutMs;
    if (!isRefused) this.steps.serve(exchange, isInTime ? "inTime" : delayMs === Infinity ? "lost" : "late");
    this.carry(exchange, isInTime ? delayMs : Infinity, () => this.onAnswer(exchange, isRefused));
  }

  private enqueue(exchange: ScheduledExchange, sentAtMs: number): void {
    const queue = this.queues.get(exchange.contacted) ?? [];
    this.queues.set(exchange.contacted, queue);
    if (queue.length < LIMITS.pausedDatagrams) queue.push({ exchange, sentAtMs });
    else this.end(exchange);
  }

  /** A pause outlasts any timeout. */
  private onAnswer(exchange: ScheduledExchange, isRefused: boolean): void {
    if (this.awaited[exchange.initiator] === exchange && !this.conditions.isPaused(exchange.initiator)) {
      this.awaited[exchange.initiator] = null;
      if (!isRefused) this.steps.complete(exchange);
    }
    this.end(exchange);
  }

  /** Infinity for a datagram that never arrives whole. A duplicate changes nothing, since nodes ignore it. */
  private delayOf(from: number, to: number, isRequest: boolean, round: number, held: number): number {
    const bytes = messageBytes(this.experiment, isRequest ? "initiator" : "contacted", held);
    this.sent.bytes += bytes;
    const { injector, nowMs } = this;
    const { dropped, damagedAt, delayMs } = injector.decide(from, to, isRequest, round, bytes, nowMs);
    const isLost = dropped !== null || damagedAt !== null;
    return isLost ? Infinity : Math.min(delayMs, LIMITS.delayPeriods * this.periodMs);
  }

  private carry(exchange: ScheduledExchange, delayMs: number, onArrival: () => void): void {
    if (delayMs === Infinity) return this.end(exchange);
    if (delayMs === 0) return onArrival();
    this.events.schedule(this.nowMs + delayMs, "release", () =>
      // A partition that began meanwhile stops it too.
      this.injector.separates(exchange.initiator, exchange.contacted) ? this.end(exchange) : onArrival(),
    );
  }

  private end(exchange: ScheduledExchange): void {
    this.steps.end(exchange);
    this.freeRequests.push(exchange.request);
  }
}
