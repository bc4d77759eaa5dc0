import test from "ava";
import { playTrial, small } from "../../engine/records.js";

const play = (delay, overlap) => playTrial({ nodes: 10, tracers: 0, rounds: 50, overlap, faults: { delay } });

test("with no loss, items vanish only when delay makes exchanges overlap and nodes do not refuse", async (t) => {
  const [atomic, overlapping, refusing] = [
    await play("0ms"),
    await play("25ms"),
    await play("25ms", "refuse"),
  ];
  t.like(atomic, { exchanges: { completed: 500, overlapped: 0, unplaced: 0 }, state: { itemsAlive: 500 } });
  t.true(overlapping.exchanges.unplaced > 0 && overlapping.state.itemsAlive < 500);
  t.like(refusing, { exchanges: { overlapped: 0, unplaced: 0 }, state: { itemsAlive: 500 } });
  t.true(refusing.exchanges.refused > 0);
});

test("a reply is in time before the timeout, and late from then on", async (t) => {
  const exchangesWith = async (delay) =>
    (await playTrial(small({ timeout: "24.6ms", faults: { delay } }))).exchanges;
  t.like(await exchangesWith("12.2ms"), { completed: 500, late: 0 });
  t.like(await exchangesWith("12.3ms"), { completed: 0, timedOut: 500, late: 500, missedTicks: 0 });
});
