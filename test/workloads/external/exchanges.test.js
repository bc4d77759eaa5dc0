import test from "ava";
import { ReportedItems } from "#src/collector/reported-items.js";
import { Coverage } from "#src/collector/coverage.js";
import { Conditions } from "#src/faults/conditions.js";
import { InferredExchanges } from "#src/workloads/external/exchanges.js";
import { openExperiment } from "#src/workloads/open.js";

/** Three programs with caches of one item, on a clock that the test moves. */
async function watched() {
  const sizes = {
    nodes: 3,
    items: 3,
    cacheSize: 1,
    exchangeSize: 1,
    tracers: 0,
    model: { protocol: "shuffle" },
  };
  const { scenario, names, itemModel } = await openExperiment(
    { protocol: "external", params: { command: ["x"] }, ...sizes },
    ".",
  );
  const [range, conditions] = [{ first: 0, end: 3 }, new Conditions(scenario, names, 0)];
  const items = new ReportedItems(scenario, range, conditions, new Coverage(range, conditions.down));
  let [nowMs, packets] = [0, 0];
  const exchanges = new InferredExchanges(itemModel, items, 0, { nowMs: () => nowMs, round: () => 0 });
  const print = (node, item) => {
    const before = items.heldBy(node);
    items.report(node, [item], { round: 0, cause: "message" });
    exchanges.printed(node, items.heldBy(node) !== before);
  };
  const pass = (from, to, isLost = false) => {
    const packet = Buffer.from(String(packets++));
    exchanges.sent(from, to, packet);
    if (!isLost) exchanges.arrived(to, from, packet);
  };
  const rest = () => (nowMs += 100);
  /** Nodes 0 and 1 begin with items 0 and 1. A lost packet from each then ends its part. */
  const play = (steps) => {
    for (const node of [0, 1, 2]) print(node, node);
    rest();
    steps({ pass, print });
    rest();
    for (const node of [0, 1]) pass(node, 2, true);
  };
  return { exchanges, play };
}

const exchange =
  (held) =>
  ({ pass, print }) => [pass(0, 1), pass(1, 0), print(1, held[1]), print(0, held[0])];

test("only an exchange that is whole, alone and printed by both sides is judged", async (t) => {
  const cases = [
    [1, exchange([1, 0])],
    [0, ({ pass, print }) => [pass(0, 1), pass(1, 0, true), print(1, 0)]],
    [0, ({ pass, print }) => [pass(0, 1), pass(1, 0), print(1, 0)]],
    [0, ({ pass, print }) => [pass(0, 1), pass(2, 0), pass(1, 0), print(1, 0), print(0, 2)]],
    [0, ({ pass, print }) => [pass(0, 1), pass(1, 0), print(1, 0), pass(2, 1), print(1, 2), print(0, 1)]],
  ];
  for (const [judged, steps] of cases) {
    const { exchanges, play } = await watched();
    play(steps);
    t.deepEqual(exchanges.take().conserved, { exchanges: judged, forbidden: 0 }, String(steps));
    t.is(exchanges.doubts, 0);
  }
});

test("breaches are withheld until they convince, and then all count", async (t) => {
  const { exchanges, play } = await watched();
  for (let breach = 0; breach < 4; breach++) play(exchange([0, 0]));
  t.deepEqual(exchanges.take(), { conserved: { exchanges: 4, forbidden: 0 } });
  t.is(exchanges.doubts, 4);
  play(exchange([0, 0]));
  t.like(exchanges.take(), {
    conserved: { exchanges: 1, forbidden: 10 },
    violation: { initiator: { node: "0" } },
  });
  t.is(exchanges.take().conserved.forbidden, 0);
});
