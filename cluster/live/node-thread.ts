// The thread that hosts a worker's nodes. It has an event loop to itself, so nothing else can delay a tick.
import { parentPort, workerData, type MessagePort } from "node:worker_threads";
import { callsOver, portOf } from "../../src/base/calls.js";
import type { HandlerWatcher } from "../../src/engine/running-call.js";
import { confineThread } from "../../src/scenario/user-module.js";
import { askToBeWatched, openInThread } from "../threads.js";
import { serveNodes } from "./serve-nodes.js";

const watcher = callsOver<HandlerWatcher>(portOf(workerData as MessagePort), {});
const { fail } = serveNodes(portOf(parentPort), async (scenario) => {
  const experiment = await openInThread(scenario);
  askToBeWatched(experiment, watcher);
  return experiment;
});

process.on("uncaughtException", fail);
confineThread();
