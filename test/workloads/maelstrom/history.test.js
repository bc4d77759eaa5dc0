import test from "ava";
import { BroadcastHistory } from "#src/workloads/maelstrom/client.js";

test("a latency runs to the last read that lacks the value, and only a known value can be lost", (t) => {
  const history = new BroadcastHistory();
  const [slow, quick, lost, seenOnly] = Array.from({ length: 5 }, () => history.newValue());
  for (const value of [slow, quick, lost]) history.acknowledge(value, 10);
  history.addRead([], 5, 12, null);
  history.addRead([slow, quick, seenOnly], 20, 21, null);
  history.addRead([quick], 70, 90, null);
  history.addRead([slow, quick, lost, seenOnly], 100, 101, 0);
  history.addRead([slow, quick, quick, "2"], 100, 101, 1);
  t.like(history.outcome(), {
    acknowledged: 3,
    nodesRead: 2,
    unknown: 1,
    lostExamples: [
      { value: lost, node: 1 },
      { value: seenOnly, node: 1 },
    ],
    lost: 2,
    stableLatenciesMs: [60, 0],
  });
});
