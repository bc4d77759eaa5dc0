import { basename } from "node:path";
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from "node:worker_threads";
import { InputError, messageOf, RunFailure } from "../base/errors.js";
import { recordOf } from "../base/records.js";
import { oneLine } from "../base/words.js";
import { fingerprintOfFile, moduleFiles } from "../scenario/input-files.js";
import type { LoadedModule } from "../scenario/scenario.js";

/** The words of the memory that both threads share. `running` counts from 1 along `functions`, and is 0 between calls. */
export const STATE = { isAnswered: 0, calls: 1, running: 2, words: 3 } as const;

export interface ThreadData {
  readonly path: string;
  readonly state: Int32Array;
  readonly port: MessagePort;
}

/** What a module exports, as far as its workload reads it: the names of its functions, and the rest as data. */
export interface ModuleOutline {
  readonly workload: string;
  readonly functions: readonly string[];
  readonly data: Record<string, unknown>;
}

export type ThreadAnswer<Value> = { readonly value: Value } | { readonly failure: string };

/** Patience is counted in slices that really passed, so that a suspended process does not blame the module. */
const SLICE_MS = 100;
const PATIENCE_MS = { forFunction: 5000, forLoading: 20_000, forThread: 120_000 };

/** A thread ends once nothing refers to its module any more. */
const threads = new FinalizationRegistry<Worker>((worker) => void worker.terminate());

function outlineFrom(worker: Worker, path: string): Promise<ModuleOutline> {
  let watchdog: NodeJS.Timeout;
  return new Promise<ModuleOutline>((resolve, reject) => {
    const fail = (reason: string): void => reject(new InputError(`protocol: ${path} ${reason}`));
    let waitedMs = 0;
    watchdog = setInterval(() => {
      if ((waitedMs += SLICE_MS) < PATIENCE_MS.forLoading) return;
      fail(`is still loading after ${waitedMs / 1000} s. Look for an endless loop or wait at its top level.`);
    }, SLICE_MS);
    worker.once("message", (answer: ThreadAnswer<ModuleOutline>) =>
      "value" in answer ? resolve(answer.value) : reject(new InputError(answer.failure)),
    );
    worker.on("error", (error) => fail(`does not load: ${messageOf(error)}.`));
    worker.once("exit", () =>
      fail("never finishes loading. Look for a top-level await that nothing settles."),
    );
  }).finally(() => clearInterval(watchdog));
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
    private readonly port: MessagePort,
  ) {
    threads.register(this, worker);
  }

  static async start(path: string): Promise<ModuleThread> {
    const { port1, port2 } = new MessageChannel();
    const state = new Int32Array(new SharedArrayBuffer(STATE.words * Int32Array.BYTES_PER_ELEMENT));
    const workerData: ThreadData = { path, state, port: port2 };
    const script = new URL("module-thread-main.js", import.meta.url);
    const worker = new Worker(script, { workerData, transferList: [port2], execArgv: [] });
    try {
      const outline = await outlineFrom(worker, path);
      worker.unref();
      return new ModuleThread(outline, worker, path, state, port1);
    } catch (error) {
      await worker.terminate();
      throw error;
    }
  }

  call(name: string, ...parameters: unknown[]): unknown {
    if (this.failure !== null) throw this.failure;
    Atomics.store(this.state, STATE.isAnswered, 0);
    this.port.postMessage({ name, parameters });
    this.awaitAnswer();
    const answer = receiveMessageOnPort(this.port)?.message as ThreadAnswer<unknown>;
    if ("value" in answer) return answer.value;
    throw new RunFailure(answer.failure);
  }

  private awaitAnswer(): void {
    const { state } = this;
    let [seenCalls, stillMs] = [-1, 0];
    while (Atomics.load(state, STATE.isAnswered) === 0) {
      // The wake-up of the call before may come only now.
      if (Atomics.wait(state, STATE.isAnswered, 0, SLICE_MS) !== "timed-out") continue;
      const [calls, running] = [Atomics.load(state, STATE.calls), Atomics.load(state, STATE.running)];
      [seenCalls, stillMs] = [calls, calls === seenCalls ? stillMs + SLICE_MS : 0];
      if (stillMs < (running === 0 ? PATIENCE_MS.forThread : PATIENCE_MS.forFunction)) continue;
      void this.worker.terminate();
      const what =
        running === 0
          ? "its thread has not answered"
          : `${this.outline.functions[running - 1]} has not returned`;
      throw (this.failure = new RunFailure(
        `${oneLine(basename(this.path))}: ${what} for ${stillMs / 1000} s. Look for an endless loop in it.`,
      ));
    }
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
