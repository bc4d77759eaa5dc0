import { basename } from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import { callBlocking, callsOver, portOf, type BlockingEnd, type Calls } from "../base/calls.js";
import { InputError, messageOf, RunFailure } from "../base/errors.js";
import { recordOf } from "../base/records.js";
import { Watchdog } from "../base/watchdog.js";
import { oneLine } from "../base/words.js";
import { fingerprintOfFile, moduleFiles } from "../scenario/input-files.js";
import type { LoadedModule } from "../scenario/scenario.js";

/** The words of the memory that both threads share. `running` counts from 1 along `functions`, and is 0 between calls. */
export const STATE = { calls: 0, running: 1, words: 2 } as const;

export interface ThreadData {
  readonly path: string;
  readonly state: Int32Array;
  readonly end: BlockingEnd;
}

/** What a module exports, as far as its workload reads it: the names of its functions, and the rest as data. */
export interface ModuleOutline {
  readonly workload: string;
  readonly functions: readonly string[];
  readonly data: Record<string, unknown>;
}

/** What the coordinator asks of a module's thread, which answers once the module has loaded. */
export interface ModuleCalls {
  outline(): ModuleOutline;
  call(name: string, parameters: never[]): unknown;
}

const WATCH_EVERY_MS = 100;
const LIMIT_MS = { forFunction: 5000, forLoading: 20_000, forThread: 120_000 };

/** A thread ends once nothing refers to its module any more. */
const threads = new FinalizationRegistry<Worker>((worker) => void worker.terminate());

function outlineFrom(worker: Worker, calls: Calls<ModuleCalls>, path: string): Promise<ModuleOutline> {
  let watchdog: Watchdog;
  return new Promise<ModuleOutline>((resolve, reject) => {
    const fail = (reason: string): void => reject(new InputError(`protocol: ${path} ${reason}`));
    watchdog = new Watchdog({
      intervalMs: WATCH_EVERY_MS,
      limitMs: () => LIMIT_MS.forLoading,
      onStall: (limitMs) =>
        fail(
          `is still loading after ${limitMs / 1000} s. Look for an endless loop or wait at its top level.`,
        ),
    }).start();
    calls.outline().then(resolve, reject);
    worker.on("error", (error) => fail(`does not load: ${messageOf(error)}.`));
    worker.once("exit", () =>
      fail("never finishes loading. Look for a top-level await that nothing settles."),
    );
  }).finally(() => watchdog.stop());
}

/**
 * A user's module in a thread of its own, which keeps its output, its timers and its loops from the coordinator.
 * Calls are synchronous, as the model's are.
 */
class ModuleThread {
  /** Why it takes no more calls. */
  failure: RunFailure | null = null;

  private constructor(
    readonly outline: ModuleOutline,
    private readonly worker: Worker,
    private readonly path: string,
    private readonly state: Int32Array,
    private readonly end: BlockingEnd,
  ) {
    threads.register(this, worker);
  }

  static async start(path: string): Promise<ModuleThread> {
    const { port1, port2 } = new MessageChannel();
    const state = new Int32Array(new SharedArrayBuffer(STATE.words * Int32Array.BYTES_PER_ELEMENT));
    const posted = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const workerData: ThreadData = { path, state, end: { port: port2, posted } };
    const script = new URL("module-thread-main.js", import.meta.url);
    const worker = new Worker(script, { workerData, transferList: [port2], execArgv: [] });
    try {
      const outline = await outlineFrom(worker, callsOver<ModuleCalls>(portOf(port1), {}), path);
      worker.unref();
      port1.unref();
      return new ModuleThread(outline, worker, path, state, { port: port1, posted });
    } catch (error) {
      await worker.terminate();
      throw error;
    }
  }

  call(name: string, ...parameters: unknown[]): unknown {
    if (this.failure !== null) throw this.failure;
    const watchdog = this.watchdogForCall();
    return callBlocking(this.end, "call" satisfies keyof ModuleCalls, [name, parameters], {
      intervalMs: WATCH_EVERY_MS,
      onInterval: () => watchdog.tick(),
    });
  }

  /** One call may run the module's functions many times, and each run is a sign of life. */
  private watchdogForCall(): Watchdog {
    let seenCalls = -1;
    let running = 0;
    const watchdog: Watchdog = new Watchdog({
      intervalMs: WATCH_EVERY_MS,
      limitMs: () => (running === 0 ? LIMIT_MS.forThread : LIMIT_MS.forFunction),
      poll: () => {
        const calls = Atomics.load(this.state, STATE.calls);
        if (calls !== seenCalls) watchdog.reset();
        seenCalls = calls;
        running = Atomics.load(this.state, STATE.running);
      },
      onStall: (limitMs) => {
        void this.worker.terminate();
        const what =
          running === 0
            ? "its thread has not answered"
            : `${this.outline.functions[running - 1]} has not returned`;
        this.failure = new RunFailure(
          `${oneLine(basename(this.path))}: ${what} for ${limitMs / 1000} s. Look for an endless loop in it.`,
        );
        throw this.failure;
      },
    });
    return watchdog;
  }
}

/** Threads by path and contents. The points of a sweep so share one, and an edited module gets a new one. */
const loaded = new Map<string, WeakRef<ModuleThread>>();

/** Loads a module into a thread of its own. Its functions are then stand-ins, which call those in the thread. */
export async function loadInThread(path: string): Promise<LoadedModule> {
  const key = [path, ...moduleFiles(path).map(fingerprintOfFile)].join();
  const known = loaded.get(key)?.deref();
  const thread = known?.failure === null ? known : await ModuleThread.start(path);
  loaded.set(key, new WeakRef(thread));
  const { workload, functions, data } = thread.outline;
  const standIns = recordOf(functions, (name) => thread.call.bind(thread, name));
  return { path, workload, exports: { ...data, ...standIns }, thread };
}
