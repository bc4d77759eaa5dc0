import { RecentExchanges, type RecentExchange } from "../collector/recent-exchanges.js";
import type { Farewell, Report } from "../collector/trial-recorder.js";
import type { Change } from "../faults/settings.js";
import type { Addresses } from "../network/directory.js";
import type { Ledger } from "../network/ledger.js";
import type { ThreadStates } from "../node/actors.js";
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

export interface NodeView extends ThreadStates {
  readonly node: number;
  readonly id: string;
  readonly label: string | null;
  /** In ascending order. */
  readonly cache: number[];
  /** The tracers among them, by their numbers. */
  readonly tracers: number[];
  readonly exchanges: RecentExchange[];
}

export interface Activity {
  readonly waiting: number;
  readonly ledger: Ledger;
}

/** One worker's nodes on the wall clock. A coordinator calls its methods, in the order in which they stand here. */
export class LiveEngine {
  private readonly clock = new WallClock();
  private readonly host: NodeHost;
  private readonly recent: RecentExchanges;
  private commands: { change: Change; round: number; onApplied: (round: number | null) => void }[] = [];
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
  command(change: Change, round: number): Promise<number | null> {
    return new Promise((onApplied) => {
      if (this.isOver) onApplied(null);
      else this.commands.push({ change, round, onApplied });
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

  async finish(): Promise<Farewell> {
    await this.close();
    return this.host.shard.farewell(this.ranInFull);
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
    const due = this.commands.filter((command) => round >= Math.max(0, command.round));
    this.commands = this.commands.filter((command) => !due.includes(command));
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
    for (const { onApplied } of this.commands.splice(0)) onApplied(null);
  }
}
