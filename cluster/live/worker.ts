import type { BirpcReturn } from "birpc";
import { RunFailure } from "../../src/base/errors.js";
import type { NodeRange } from "../../src/topology/topology.js";
import { unpackError } from "../packed-error.js";
import { callsOver, type CoordinatorCalls, type WorkerCalls, type WorkerLink } from "./link.js";

const HEARTBEAT_MS = 1000;
/** Unanswered heartbeats that make a hang. Counting them, not time, lets a suspended coordinator blame nobody. */
const PATIENCE = { running: 10, busy: 120 };
const CLOCK_SAMPLES = 8;

export type TrialListener = Omit<CoordinatorCalls, "fail">;

export interface ClockReading {
  /** The worker's clock minus the coordinator's. */
  readonly offsetMs: number;
  readonly roundTripMs: number;
}

/** The coordinator's view of one worker: its calls, its nodes, and whether it is still there. */
export class Worker {
  readonly calls: BirpcReturn<WorkerCalls, CoordinatorCalls>;
  readonly name: string;
  /** Set while a trial runs. At other times a worker builds or counts, and may be silent for longer. */
  listener: TrialListener | null = null;
  private readonly heartbeat: NodeJS.Timeout;
  private unanswered = 0;

  constructor(
    readonly link: WorkerLink,
    number: number,
    readonly range: NodeRange,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.name = `Worker ${number} (${link.location}, nodes ${range.first}-${range.end - 1})`;
    this.calls = callsOver<WorkerCalls, CoordinatorCalls>(link, {
      report: (report) => this.tell((listener) => listener.report(report)),
      lastRoundIsOver: () => this.tell((listener) => listener.lastRoundIsOver()),
      askForPeers: (exchanges) => this.tell((listener) => listener.askForPeers(exchanges)),
      fail: (error) => onFailure(unpackError(error)),
    });
    void link.ended.then((reason) => onFailure(new RunFailure(`${this.name} died: ${reason}.`)));
    this.heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS);
  }

  hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  /** The quickest of several round trips bounds the error best. */
  async readClock(): Promise<ClockReading> {
    let best = { offsetMs: 0, roundTripMs: Infinity };
    for (let sample = 0; sample < CLOCK_SAMPLES; sample++) {
      const askedMs = performance.now();
      const theirMs = await this.calls.now();
      const roundTripMs = performance.now() - askedMs;
      if (roundTripMs < best.roundTripMs)
        best = { offsetMs: theirMs - askedMs - roundTripMs / 2, roundTripMs };
    }
    return best;
  }

  /** Calls that are still open fail with `reason`. */
  async close(reason: Error): Promise<void> {
    clearInterval(this.heartbeat);
    this.listener = null;
    this.calls.$close(reason);
    await this.link.close();
  }

  private tell(deliver: (listener: TrialListener) => void): void {
    try {
      if (this.listener !== null) deliver(this.listener);
    } catch (error) {
      this.onFailure(error);
    }
  }

  private beat(): void {
    const patience = this.listener === null ? PATIENCE.busy : PATIENCE.running;
    if (this.unanswered++ < patience) {
      this.calls.now().then(() => (this.unanswered = 0), this.onFailure);
      return;
    }
    this.onFailure(
      new RunFailure(`${this.name} hangs: it has not answered for ${(patience * HEARTBEAT_MS) / 1000} s.`),
    );
  }
}
