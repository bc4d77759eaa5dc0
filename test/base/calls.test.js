import { MessageChannel, Worker } from "node:worker_threads";
import test from "ava";
import { callBlocking, callsOver, portOf } from "#src/base/calls.js";

/** Starts a thread that answers calls, and gives the caller's end of its channel. */
function startThread(t) {
  const { port1, port2 } = new MessageChannel();
  const posted = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL("calls-thread.js", import.meta.url), {
    workerData: { port: port2, posted },
    transferList: [port2],
  });
  t.teardown(() => worker.terminate());
  return { port: port1, posted };
}

const PATIENTLY = { intervalMs: 1000, onInterval: () => undefined };
const REFUSAL = { name: "InputError", message: "first\nsecond" };

test("a call gives the same answer and the same error, whether it blocks or not", async (t) => {
  const end = startThread(t);
  const calls = callsOver(portOf(end.port), {});
  t.is(await calls.add(1, 2), 3);
  t.is(callBlocking(end, "add", [3, 4], PATIENTLY), 7);
  await t.throwsAsync(calls.refuse(), REFUSAL);
  t.throws(() => callBlocking(end, "refuse", [], PATIENTLY), REFUSAL);
});

test("a blocking call that gets no answer can be given up", (t) => {
  const onInterval = () => {
    throw new Error("given up");
  };
  t.throws(() => callBlocking(startThread(t), "hang", [], { intervalMs: 1, onInterval }), {
    message: "given up",
  });
});
