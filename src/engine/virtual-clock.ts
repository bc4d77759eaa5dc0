import { setImmediate as yieldToEvents } from "node:timers/promises";
import { asError, codeOf, messageOf, RunFailure } from "../base/errors.js";
import { Watchdog } from "../base/watchdog.js";
import type { Datagram } from "../network/envelope.js";
import { LOOPBACK, sendRemedy } from "../network/sockets.js";
import type { Driver, NodeGroup } from "./node-group.js";
import { Queue } from "./queues.js";
import { TrialLog, type TrialPlan, type TrialRecord } from "./trial.js";

/** How long a datagram may stay in the kernel. */
const PATIENCE = { intervalMs: 1000, limitMs: 4000 };

/**
 * A trial of `stepped` or `simulated`. One datagram is transmitted at a time and the clock stands still until it
 * arrives, so the order of events depends neither on the machine nor on the transport.
 */
class VirtualClock {
  readonly group: NodeGroup;
  readonly log: TrialLog;
  private readonly outbox = new Queue<Datagram>();
  private inKernel: Datagram | undefined;
  private nowMs = 0;
  private hasFailed = false;
  /** The time at which the event loop next gets a turn. */
  private yieldAtMs = Infinity;
  private settle: (failure?: Error) => void = () => undefined;

  constructor(groupFor: (driver: Driver) => NodeGroup, plan: TrialPlan) {
    this.group = groupFor({
      nowMs: () => this.nowMs,
      onRoundStart: (round) => {
        this.yieldAtMs = (round + 1) * this.group.periodMs;
        if (!this.log.enterRound(round)) this.group.end();
      },
      outbox: this.outbox,
      onArrival: () => this.advance(),
      onSendError: (error) =>
        this.fail(
          new RunFailure(
            `A datagram could not be sent: ${messageOf(error)}. ${sendRemedy([codeOf(error) ?? ""])}`,
          ),
        ),
      onError: (error) => this.fail(error),
    });
    this.log = new TrialLog(this.group.shard, plan);
  }

  async play(): Promise<void> {
    const watchdog = this.startWatchdog();
    await new Promise<void>((resolve, reject) => {
      this.settle = (failure) => (failure === undefined ? resolve() : reject(failure));
      this.advance();
    }).finally(() => watchdog.stop());
  }

  /**
   * Runs events until a datagram is in the kernel. It also lets the event loop run between two rounds, since a protocol
   * object shares its thread with the program that may want to stop it.
   */
  private advance(): void {
    const { group, outbox } = this;
    const { transport } = group;
    this.inKernel = undefined;
    try {
      while (!this.hasFailed) {
        const due = outbox.shift();
        if (due === undefined) {
          const { nextAtMs } = group;
          if (nextAtMs === Infinity) return this.settle();
          if (nextAtMs >= this.yieldAtMs) {
            this.yieldAtMs = Infinity;
            return void setImmediate(() => this.advance());
          }
          this.nowMs = nextAtMs;
          group.runNext();
        } else {
          transport.transmit(due);
          if (!transport.isInstant) return void (this.inKernel = due);
        }
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    this.hasFailed = true;
    this.settle(asError(error));
  }

  private startWatchdog(): Watchdog {
    let watched = this.inKernel;
    const watchdog: Watchdog = new Watchdog({
      intervalMs: PATIENCE.intervalMs,
      limitMs: () => PATIENCE.limitMs,
      poll: () => {
        if (this.inKernel !== watched || watched === undefined) watchdog.reset();
        watched = this.inKernel;
      },
      onStall: () => {
        const route = `from node ${watched?.from} to node ${watched?.to} in round ${this.group.timetable.round}`;
        const remedy = "A firewall may be dropping UDP on loopback; allow it, or use mode: simulated.";
        this.fail(new RunFailure(`A datagram ${route} never came out of the kernel. ${remedy}`));
      },
    });
    return watchdog.start();
  }
}

export async function runOnVirtualClock(
  groupFor: (driver: Driver) => NodeGroup,
  plan: TrialPlan,
): Promise<TrialRecord> {
  const clock = new VirtualClock(groupFor, plan);
  const { transport } = clock.group;
  try {
    transport.connect([await transport.open(LOOPBACK)]);
    await clock.play();
    // The promises that a user's module began in the last round have yet to show their mistakes.
    await yieldToEvents();
    return clock.log.finish();
  } finally {
    await clock.group.close();
  }
}
