import test from "ava";
import fc from "fast-check";
import { EventQueue } from "#src/engine/queues.js";

test("events run in order of time and then of scheduling, and cancelled ones do not", (t) => {
  const step = fc.record({ atMs: fc.nat(20), isCancelled: fc.boolean(), runs: fc.nat(1) });
  for (const steps of fc.sample(fc.array(step, { size: "large" }), { seed: 1, numRuns: 200 })) {
    const queue = new EventQueue();
    const waiting = [];
    let latest;
    const runFirst = () => {
      const first = waiting.sort((a, b) => a.atMs - b.atMs).shift();
      t.is(queue.nextAtMs, first?.atMs ?? Infinity);
      latest = undefined;
      queue.runNext();
      t.is(latest, first?.index);
    };
    steps.forEach(({ atMs, isCancelled, runs }, index) => {
      const event = queue.schedule(atMs, "release", () => (latest = index));
      if (isCancelled) event.cancel();
      else waiting.push({ atMs, index });
      if (runs > 0 && index % 2 === 0) runFirst();
    });
    while (waiting.length > 0) runFirst();
    runFirst();
  }
});
