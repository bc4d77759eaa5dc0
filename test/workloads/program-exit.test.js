import { EventEmitter } from "node:events";
import { PassThrough } from "node:stream";
import test from "ava";
import { NodeLog } from "#src/workloads/processes/node-log.js";
import { Program } from "#src/workloads/processes/program.js";

test("an exit fails the run, even if the node is ended while a helper still holds its output", async (t) => {
  const child = new EventEmitter();
  const streams = [new PassThrough(), new PassThrough(), new PassThrough()];
  const launcher = { output: "text", start: () => ({ child, streams }), end() {} };
  const failure = await new Promise((onFailure) => {
    const listener = { onLine() {}, onFailure, place: () => "Node n0" };
    const program = new Program({ command: ["server"] }, new NodeLog(null, 1000), launcher, listener);
    child.emit("exit", 1, null);
    program.retire();
  });
  t.regex(failure.message, /^Node n0: server exited with code 1/);
});
