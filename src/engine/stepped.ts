import { setImmediate as yieldToEvents } from "node:timers/promises";
import { asError, codeOf, messageOf, RunFailure } from "../base/errors.js";
import { Watchdog } from "../base/watchdog.js";
import type { Outgoing } from "../network/envelope.js";
import { LOOPBACK, sendRemedy } from "../network/sockets.js";
import type { Driver, NodeGroup } from "./node-group.js";
import { Queue } from "./queues.js";
import { TrialLog, type TrialPlan, type TrialRecord } from "./trial.js";

/** How long a datagram may stay in the kernel. */
const PATIENCE = { intervalMs: 1000, limitMs: 4000 };

/**
 * Real actors and sockets on a virtual clock. One datagram is in the kernel at a time and the clock stands
 * still until it arrives, so the order of events does not depend on the machine.
 */
class SteppedTrial {
  readonly group: NodeGroup;
  readonly log: TrialLog;
  private readonly outbox = new Queue<Outgoing>();
  private inKernel: Outgoing | undefined;
  private nowMs = 0;
  private hasFailed = false;
  private settle: (failure?: Error) => void = () => undefined;

  constructor(groupFor: (driver: Driver) => NodeGroup, plan: TrialPlan) {
    this.group = groupFor({
      nowMs: () => this.nowMs,
      onRoundStart: (round) => {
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

  /** Runs events until one of them sends a datagram. */
  private advance(): void {
    const { group, outbox } = this;
    try {
      while (outbox.length === 0 && !this.hasFailed) {
        const { nextAtMs } = group;
        if (nextAtMs === Infinity) return this.settle();
        this.nowMs = nextAtMs;
        group.runNext();
      }
    } catch (error) {
      return this.fail(error);
    }
    this.inKernel = outbox.shift();
    if (this.inKernel !== undefined) group.transport.transmit(this.inKernel);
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

export async function runStepped(
  groupFor: (driver: Driver) => NodeGroup,
  plan: TrialPlan,
): Promise<TrialRecord> {
  const stepped = new SteppedTrial(groupFor, plan);
  const { transport } = stepped.group;
  try {
    transport.connect([await transport.open(LOOPBACK)]);
    await stepped.play();
    // A trial that sends nothing never yields, so the promises of a user's module have yet to show their mistakes.
    await yieldToEvents();
    return stepped.log.finish();
  } finally {
    await stepped.group.close();
  }
}
