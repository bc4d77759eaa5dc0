import { MessageChannel } from "node:worker_threads";
import { LOOPBACK } from "../../src/network/sockets.js";
import type { AnyExperiment } from "../../src/workloads/open.js";
import type { WorkerLink } from "./link.js";
import { serveNodes } from "./serve-nodes.js";

/** A worker in the coordinator's own thread, for a protocol object and for programs. */
export function inlineWorker(experiment: AnyExperiment, logs: string | null): WorkerLink {
  const { port1: near, port2: far } = new MessageChannel();
  const server = serveNodes(
    { post: (message) => far.postMessage(message), onMessage: (listener) => far.on("message", listener) },
    () => Promise.resolve(experiment),
    logs,
  );
  return {
    location: `pid ${process.pid}`,
    host: LOOPBACK,
    post: (message) => near.postMessage(message),
    onMessage: (listener) => near.on("message", listener),
    ended: new Promise((resolve) => near.once("close", () => resolve("it was closed"))),
    close: () => server.close().finally(() => near.close()),
  };
}
