import { fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../src/base/errors.js";
import { isWatchRequest, watchCalls } from "../../src/engine/running-call.js";
import { checkDescriptors, LOOPBACK, socketCapacity } from "../../src/network/sockets.js";
import type { CommonScenario } from "../../src/scenario/scenario.js";
import { packError } from "../packed-error.js";
import { THREAD_LIMITS } from "../threads.js";
import { callsOver, type CoordinatorCalls, type WorkerLink, type WorkerSupply } from "./link.js";

/** `auto` adds workers beyond the cores to find file descriptors, but each costs memory. */
const MOST_AUTO = 32;

/** A worker in this process. */
export function startThread(): WorkerLink {
  const thread = new Worker(new URL("node-thread.js", import.meta.url), {
    resourceLimits: THREAD_LIMITS,
    execArgv: [],
  });
  const listeners: ((message: unknown) => void)[] = [];
  const relay = (message: unknown): void => listeners.forEach((listener) => listener(message));
  // A thread that is stuck in a handler cannot tell the coordinator, so this one speaks for it.
  const coordinator = callsOver<CoordinatorCalls, object>({ post: relay, onMessage: () => undefined }, {});
  thread.on("message", (message) => {
    if (!isWatchRequest(message)) return relay(message);
    thread.once(
      "exit",
      watchCalls(message, (failure) => void coordinator.fail.asEvent(packError(failure))),
    );
  });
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

function startProcess(): WorkerLink {
  const child = fork(new URL("worker-process.js", import.meta.url), {
    serialization: "advanced",
    execArgv: [],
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
      child.kill("SIGKILL");
      await ended;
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
    Promise.resolve(count === 1 ? [startThread()] : Array.from({ length: count }, startProcess));
}
