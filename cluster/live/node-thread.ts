// The thread that hosts a worker's nodes. It has an event loop to itself, so nothing else can delay a tick.
import { parentPort } from "node:worker_threads";
import { confineThread } from "../../src/scenario/user-module.js";
import { askToBeWatched, openInThread } from "../threads.js";
import { serveNodes } from "./serve-nodes.js";

const { fail } = serveNodes(
  {
    post: (message) => parentPort?.postMessage(message),
    onMessage: (listener) => parentPort?.on("message", listener),
  },
  async (scenario) => {
    const experiment = await openInThread(scenario);
    askToBeWatched(experiment, parentPort);
    return experiment;
  },
);

process.on("uncaughtException", fail);
confineThread();
