import { Socket } from "node:dgram";
import test from "ava";
import { playTrial, small } from "./records.js";

// Alone in its file, because it replaces what every socket and interval in the process does.
test("a datagram that never comes is an error, not a hang", async (t) => {
  Socket.prototype.send = (bytes, ...rest) => rest.at(-1)(null, bytes.length);
  const { setInterval } = globalThis;
  globalThis.setInterval = (run) => setInterval(run, 1);
  await t.throwsAsync(playTrial(small()), {
    name: "RunFailure",
    message: /from node \d+ to node \d+ in round 0 never came.*mode: simulated/,
  });
});
