// A thread takes a third of a second to load gossiplab, which is far longer than a small run. So one that has played
// its trials waits a little for the next run of the process, as in a sweep.
import { Worker } from "node:worker_threads";
import { callsOver, portOf, type Calls } from "../../src/base/calls.js";
import { messageOf } from "../../src/base/errors.js";
import { THREAD_LIMITS } from "../../src/base/limits.js";
import type { PoolCalls, TrialCalls } from "./trial-thread.js";

const LONGEST_WAIT_MS = 3000;

/** A thread that runs trial-thread.ts. */
export class TrialThread {
  readonly calls: Calls<TrialCalls>;
  /** The run that has the thread now. */
  listener: PoolCalls | null = null;
  /** Why the thread has ended, if it has. */
  death: string | null = null;
  /** Only a run with the same key may take it over. Null while it has played nothing, and so suits any. */
  key: string | null = null;
  private readonly worker: Worker;
  private expiry: NodeJS.Timeout | undefined;

  constructor() {
    const script = new URL("trial-thread.js", import.meta.url);
    this.worker = new Worker(script, { resourceLimits: THREAD_LIMITS, execArgv: [] })
      .on("error", (error) => this.endCalls(messageOf(error)))
      .on("exit", (code) => this.endCalls(`exit code ${code}`));
    this.calls = callsOver<TrialCalls, PoolCalls>(portOf(this.worker), {
      watchHandlers: (request) => this.listener?.watchHandlers(request),
      progress: (progress) => this.listener?.progress(progress),
    });
  }

  /** Offers it to later runs. It does not keep the process alive meanwhile. */
  wait(): void {
    if (this.death !== null) return;
    this.listener = null;
    waiting.add(this);
    this.worker.unref();
    this.expiry = setTimeout(() => void this.close(), LONGEST_WAIT_MS).unref();
  }

  takeUp(key: string | null): this {
    waiting.delete(this);
    clearTimeout(this.expiry);
    this.worker.ref();
    this.key = key;
    return this;
  }

  /** Ends the thread, even one that hangs. */
  async close(): Promise<void> {
    this.endCalls("it was closed");
    await this.worker.removeAllListeners("message").terminate();
  }

  private endCalls(reason: string): void {
    waiting.delete(this);
    this.death ??= reason;
    this.calls.$close();
  }
}

const waiting = new Set<TrialThread>();

/** A waiting thread that suits `key`, or else a new one. A run with no key gets one that has played nothing. */
export function takeThread(key: string | null): TrialThread {
  const found = [...waiting].find((thread) => thread.key === null || thread.key === key);
  if (found !== undefined) return found.takeUp(key);
  // The process should not gather threads that no run can use.
  for (const thread of waiting) void thread.close();
  return new TrialThread().takeUp(key);
}

/** Has a thread load while this one does. */
export function startThreadEarly(): void {
  new TrialThread().wait();
}
