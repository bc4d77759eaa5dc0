import { randomInt } from "node:crypto";
import { asError, codeOf, messageOf, RunFailure } from "../input/errors.js";
import { LOOPBACK, sendRemedy } from "../network/sockets.js";
import type { Experiment } from "../scenario/experiment.js";
import { NodeHost } from "./node-host.js";
import type { Outgoing } from "./transport.js";
import { TrialLog, type TrialControl, type TrialRecord } from "./trial.js";

const WATCHDOG_INTERVAL_MS = 1000;
/** Counted in intervals that really ran, so that a suspended process does not blame the network. */
const WATCHDOG_INTERVALS = 5;

/**
 * Real actors and sockets on a virtual clock. One datagram is in the kernel at a time and the clock stands
 * still until it arrives, so the order of events does not depend on the machine.
 */
class SteppedTrial {
  readonly host: NodeHost;
  readonly log: TrialLog;
  private readonly outbox: Outgoing[] = [];
  private inKernel: Outgoing | undefined;
  private nowMs = 0;
  private settle: (failure?: Error) => void = () => undefined;

  constructor(experiment: Experiment, trial: number, control: TrialControl) {
    const range = { first: 0, end: experiment.scenario.nodes };
    this.host = new NodeHost(
      experiment,
      { trial, range, runId: randomInt(2 ** 32) },
      {
        nowMs: () => this.nowMs,
        onRoundStart: (round) => {
          if (!this.log.enterRound(round)) this.host.timetable.end();
        },
        dispatch: (datagram) => this.outbox.push(datagram),
        onArrival: () => this.advance(),
        onSendError: (error) =>
          this.fail(
            new RunFailure(
              `A datagram could not be sent: ${messageOf(error)}. ${sendRemedy([codeOf(error) ?? ""])}`,
            ),
          ),
        onError: (error) => this.fail(error),
      },
    );
    this.log = new TrialLog(this.host.shard, trial, control);
  }

  async play(): Promise<void> {
    const watchdog = this.startWatchdog();
    await new Promise<void>((resolve, reject) => {
      this.settle = (failure) => (failure === undefined ? resolve() : reject(failure));
      this.advance();
    }).finally(() => clearInterval(watchdog));
  }

  /** Runs events until one of them sends a datagram. */
  private advance(): void {
    const { host, outbox } = this;
    while (outbox.length === 0) {
      this.nowMs = host.nextAtMs;
      if (this.nowMs === Infinity) return this.settle();
      host.runNext();
    }
    this.inKernel = outbox.shift();
    if (this.inKernel !== undefined) host.transport.transmit(this.inKernel);
  }

  private fail(error: unknown): void {
    this.host.timetable.end();
    this.settle(asError(error));
  }

  private startWatchdog(): NodeJS.Timeout {
    let watched = this.inKernel;
    let intervals = 0;
    return setInterval(() => {
      intervals = this.inKernel === watched ? intervals + 1 : 0;
      watched = this.inKernel;
      if (intervals < WATCHDOG_INTERVALS || watched === undefined) return;
      const route = `from node ${watched.from} to node ${watched.to} in round ${this.host.timetable.round}`;
      this.fail(
        new RunFailure(
          `A datagram ${route} never came out of the kernel. A firewall may be dropping UDP on loopback; allow it, or use mode: simulated.`,
        ),
      );
    }, WATCHDOG_INTERVAL_MS);
  }
}

export async function runStepped(
  experiment: Experiment,
  trial: number,
  control: TrialControl,
): Promise<TrialRecord> {
  const stepped = new SteppedTrial(experiment, trial, control);
  const { transport } = stepped.host;
  try {
    transport.connect([await transport.open(LOOPBACK)]);
    await stepped.play();
    return stepped.log.finish();
  } finally {
    await stepped.host.close();
  }
}
