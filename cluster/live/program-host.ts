// The process that hosts programs. It is the first of its PID namespace, so its end is the end of all of them.
import { openExperiment } from "../../src/workloads/open.js";
import { serveNodes } from "./serve-nodes.js";

const server = serveNodes(
  {
    post: (message) => process.send?.(message, () => undefined),
    onMessage: (listener) => process.on("message", listener),
  },
  (scenario) => openExperiment(scenario, process.cwd()),
);

/** Closing writes the programs' last lines and removes their temporary folders. It may take this long. */
const CLOSING_MS = 5000;

function end(): void {
  setTimeout(() => process.exit(0), CLOSING_MS);
  void server.close().finally(() => process.exit(0));
}

process.on("uncaughtException", server.fail);
process.on("disconnect", end);
if (!process.connected) end();
