import test from "ava";
import { Watchdog } from "#src/base/watchdog.js";

/** A watchdog that is ticked by hand, and the stalls that it has reported. */
function watched(options = {}) {
  const stalls = [];
  const watchdog = new Watchdog({
    intervalMs: 100,
    limitMs: () => 500,
    onStall: (limitMs) => stalls.push(limitMs),
    ...options,
  });
  const tick = (times) => Array.from({ length: times }, () => watchdog.tick());
  return { watchdog, stalls, tick };
}

test("a stall is reported only once the limit has passed since the last sign of life", (t) => {
  const { watchdog, stalls, tick } = watched();
  tick(5);
  watchdog.reset();
  tick(5);
  t.deepEqual(stalls, []);
  tick(1);
  t.deepEqual(stalls, [500]);
});

test("the limit may count from an earlier moment", (t) => {
  const { watchdog, stalls, tick } = watched();
  tick(1);
  const sentAtMs = watchdog.nowMs;
  tick(4);
  watchdog.reset(sentAtMs);
  tick(1);
  t.deepEqual(stalls, []);
  tick(1);
  t.deepEqual(stalls, [500]);
});

test("a sign of life that the poll finds counts in the same tick", (t) => {
  const { watchdog, stalls, tick } = watched({ limitMs: () => 0, poll: () => watchdog.reset() });
  tick(3);
  t.deepEqual(stalls, []);
});
