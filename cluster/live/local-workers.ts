import { fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { MessageChannel, Worker } from "node:worker_threads";
import { callsOver, portOf } from "../../src/base/calls.js";
import { messageOf } from "../../src/base/errors.js";
import { THREAD_LIMITS } from "../../src/base/limits.js";
import { packError } from "../../src/base/packed-error.js";
import { watchCalls, type HandlerWatcher } from "../../src/engine/running-call.js";
import { checkDescriptors, LOOPBACK, socketCapacity } from "../../src/network/sockets.js";
import type { CommonScenario } from "../../src/scenario/scenario.js";
import type { CoordinatorCalls, WorkerLink, WorkerSupply } from "./link.js";

/** `auto` adds workers beyond the cores to find file descriptors, but each costs memory. */
const MOST_AUTO = 32;
const PROGRAMS_END_MS = 10_000;

/** A worker in this process. */
export function startThread(): WorkerLink {
  // The thread's own port leads to the coordinator, wherever that is. This channel leads here.
  const { port1: watcherPort, port2: watchedPort } = new MessageChannel();
  const thread = new Worker(new URL("node-thread.js", import.meta.url), {
    workerData: watchedPort,
    transferList: [watchedPort],
    resourceLimits: THREAD_LIMITS,
    execArgv: [],
  });
  const listeners: ((message: unknown) => void)[] = [];
  const relay = (message: unknown): void => listeners.forEach((listener) => listener(message));
  // A thread that is stuck in a handler cannot tell the coordinator, so this one speaks for it.
  const coordinator = callsOver<CoordinatorCalls>({ post: relay, onMessage: () => undefined }, {});
  callsOver<object, HandlerWatcher>(portOf(watcherPort), {
    watchHandlers(request) {
      const watchdog = watchCalls(request, (failure) => void coordinator.fail.asEvent(packError(failure)));
      thread.once("exit", () => watchdog.stop());
    },
  });
  thread.on("message", relay);
  return {
    location: `pid ${process.pid}`,
    host: LOOPBACK,
    post: (message) => thread.postMessage(message),
    onMessage: (listener) => listeners.push(listener),
    ended: new Promise((resolve) => {
      thread.on("error", (error) => resolve(messageOf(error)));
      thread.on("exit", (code) => resolve(`exit code ${code}`));
    }),
    close: async () => void (await thread.terminate()),
  };
}

/** `wrapper` is a command that runs the words which follow it. */
function startProcess(script: string, wrapper: readonly string[] = []): WorkerLink {
  const [execPath, ...execArgv] = [...wrapper, process.execPath];
  const child = fork(new URL(script, import.meta.url), {
    serialization: "advanced",
    execPath,
    execArgv,
    stdio: ["ignore", 2, 2, "ipc"],
    // Outside the terminal's process group, Ctrl-C reaches the coordinator alone, which ends the run in order.
    detached: process.platform !== "win32",
  });
  const ended = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(messageOf(error)));
    child.on("exit", (code, signal) => resolve(signal ?? `exit code ${code}`));
  });
  return {
    location: `pid ${child.pid}`,
    host: LOOPBACK,
    // A send can only fail because the child is gone, which `ended` reports.
    post: (message) => child.send(message as object, () => undefined),
    onMessage: (listener) => child.on("message", listener),
    ended,
    async close() {
      // A wrapper that is killed ends before its programs do.
      if (wrapper.length > 0 && child.connected) child.disconnect();
      const timer = setTimeout(() => child.kill("SIGKILL"), wrapper.length > 0 ? PROGRAMS_END_MS : 0);
      await ended;
      clearTimeout(timer);
    },
  };
}

/** How many workers this host starts. Throws if they could not open their sockets. */
export function localWorkerCount({ workers, nodes }: CommonScenario): number {
  const fewest = Math.ceil(nodes / Math.max(1, socketCapacity()));
  const count =
    workers === "auto"
      ? Math.min(nodes, Math.max(availableParallelism(), Math.min(fewest, MOST_AUTO)))
      : workers;
  checkDescriptors(Math.ceil(nodes / count), `set workers: ${fewest}`);
  return count;
}

export function localWorkers(count: number): () => WorkerSupply {
  return () => () =>
    Promise.resolve(
      count === 1 ? [startThread()] : Array.from({ length: count }, () => startProcess("worker-process.js")),
    );
}

/** One worker that starts programs, in a process under `wrapper`. */
export function programHost(wrapper: readonly string[]): () => WorkerSupply {
  return () => () => Promise.resolve([startProcess("program-host.js", wrapper)]);
}
