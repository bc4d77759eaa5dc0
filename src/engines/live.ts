import * as z from "zod";
import { RecentExchanges, recentExchangeSchema } from "../collector/recent-exchanges.js";
import type { FinalReport, Report } from "../collector/trial-recorder.js";
import type { Change } from "../faults/change-schema.js";
import type { Addresses } from "../network/directory.js";
import type { Ledger } from "../network/ledger.js";
import { threadStatesSchema } from "../node/actors.js";
import type { Exchange } from "../node/exchange.js";
import type { Experiment } from "../scenario/experiment.js";
import { NodeHost, type HostOptions } from "./node-host.js";
import { WallClock } from "./wall-clock.js";

export interface LiveListener {
  onReport(report: Report): void;
  /** The last round is over; its exchanges may not be. */
  onLastRound(): void;
  askForPeer(exchange: Exchange): void;
  onError(error: unknown): void;
}

export const nodeViewSchema = z.object({
  node: z.int(),
  id: z.string(),
  label: z.string().nullable(),
  ...threadStatesSchema.shape,
  cache: z.array(z.int()).describe("In ascending order."),
  tracers: z.array(z.int()).describe("The tracers among them, by their numbers."),
  exchanges: z.array(recentExchangeSchema),
});
export type NodeView = z.output<typeof nodeViewSchema>;

export interface Activity {
  readonly waiting: number;
  readonly ledger: Ledger;
}

/** One worker's nodes on the wall clock. A coordinator calls its methods, in the order in which they stand here. */
export class LiveEngine {
  private readonly clock = new WallClock();
  private readonly host: NodeHost;
  private readonly recent: RecentExchanges;
  private pending: { change: Change; round: number; onApplied: (round: number | null) => void }[] = [];
  private isOver = false;
  private ranInFull = false;

  constructor(
    private readonly experiment: Experiment,
    options: HostOptions,
    private readonly listener: LiveListener,
  ) {
    this.host = new NodeHost(experiment, options, {
      nowMs: () => this.clock.nowMs(),
      onRoundStart: (round) => this.enterRound(round),
      onHold: () => this.clock.wake(),
      dispatch: (datagram) => this.host.transport.transmit(datagram),
      askForPeer: (exchange) => listener.askForPeer(exchange),
      onError: (error) => listener.onError(error),
      onArrival: () => undefined,
      // The ledger has it, and a real network may refuse a datagram.
      onSendError: () => undefined,
    });
    this.recent = new RecentExchanges(options.range);
    this.host.shard.collector.extras.push(this.recent);
  }

  open(host: string): Promise<Addresses> {
    return this.host.transport.open(host);
  }

  connect(cluster: readonly Addresses[]): void {
    this.host.transport.connect(cluster);
  }

  start(zeroMs: number): void {
    this.clock.start(this.host, zeroMs);
  }

  /** Applies `change` as `round`, or the next round, begins. Gives that round, or null if the trial ends first. */
  apply(change: Change, round: number): Promise<number | null> {
    return new Promise((onApplied) => {
      if (this.isOver) onApplied(null);
      else this.pending.push({ change, round, onApplied });
    });
  }

  watch(exchange: Exchange): void {
    this.host.shard.sampler.watch(exchange);
  }

  map(tracer: number): string {
    return this.host.shard.census.map(tracer);
  }

  view(node: number): NodeView {
    const { topology } = this.experiment;
    const { population } = this.host.shard;
    const cache = Array.from(population.cacheOf(node).snapshot().sort());
    return {
      node,
      id: topology.idOf(node),
      label: topology.details.labels?.[node] ?? null,
      ...this.host.actors.statesOf(node),
      cache,
      tracers: cache
        .filter((item) => population.tracers.includes(item))
        .map((item) => population.tracers.numbers[item]),
      exchanges: this.recent.of(node),
    };
  }

  /** Begins no more exchanges, and gives up on delayed datagrams. */
  halt(): void {
    this.endTimetable();
    this.host.transport.dropHeld();
  }

  activity(): Activity {
    const { collector, counters } = this.host.shard;
    return { waiting: collector.waiting, ledger: counters.ledger };
  }

  async finish(): Promise<FinalReport> {
    await this.close();
    return this.host.shard.finalReport(this.ranInFull);
  }

  async close(): Promise<void> {
    this.endTimetable();
    this.clock.stop();
    await this.host.close();
  }

  private enterRound(round: number): void {
    if (round >= this.experiment.rounds) {
      this.ranInFull = true;
      this.endTimetable();
      return this.listener.onLastRound();
    }
    const due = this.pending.filter((waiting) => round >= Math.max(0, waiting.round));
    this.pending = this.pending.filter((waiting) => !due.includes(waiting));
    const report = this.host.shard.enterRound(
      round,
      due.map(({ change }) => change),
    );
    if (report !== null) this.listener.onReport(report);
    for (const { onApplied } of due) onApplied(round);
  }

  private endTimetable(): void {
    this.isOver = true;
    this.host.timetable.end();
    for (const { onApplied } of this.pending.splice(0)) onApplied(null);
  }
}
