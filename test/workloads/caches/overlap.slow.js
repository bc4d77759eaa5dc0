import test from "ava";
import { playTrial } from "../../engine/records.js";
import { near } from "../../support/numbers.js";

const play = (delay, overlap, rounds) =>
  playTrial({ nodes: 25, tracers: 0, rounds, overlap, faults: { delay } });

// From an independent implementation. Its range of items alive is that of only six seeds, so a seventh
// gets 10 items of room on either side.
const TABLE = [
  { delay: "5ms", overlapped: 0.095, unplaced: 1.3, alive: [433, 468] },
  { delay: "25ms", overlapped: 0.39, unplaced: 6.0, alive: [365, 375] },
];

test("with no delay, no exchange overlaps and no item vanishes", async (t) => {
  const { exchanges, state } = await play("0ms", "interleave", 100);
  t.like(exchanges, { started: 2500, completed: 2500, overlapped: 0, unplaced: 0 });
  t.is(state.itemsAlive, 500);
});

for (const { delay, overlapped, unplaced, alive } of TABLE) {
  // Among few nodes the caches soon resemble each other, and fewer received items need a slot.
  test(`with 2,500 nodes, a delay of ${delay} in 100ms overlaps ${overlapped} of the exchanges`, async (t) => {
    const { exchanges } = await playTrial({ nodes: 2500, tracers: 0, rounds: 6, faults: { delay } });
    near(t, exchanges.overlapped / exchanges.started, overlapped, 0.015, "overlapped");
    near(t, exchanges.unplaced / exchanges.started, unplaced, 0.1 * unplaced, "unplaced");
  });

  test(`a delay of ${delay} in 100ms makes items vanish with no loss`, async (t) => {
    const { exchanges, state, datagrams } = await play(delay, "interleave", 300);
    t.is(datagrams.delivered, datagrams.sent);
    t.is(exchanges.completed, exchanges.started);
    near(t, state.itemsAlive, (alive[0] + alive[1]) / 2, (alive[1] - alive[0]) / 2 + 10, "items alive");
  });

  test(`with refuse, all items survive a delay of ${delay}`, async (t) => {
    const { exchanges, state } = await play(delay, "refuse", 150);
    t.true(exchanges.refused > 0);
    t.like(exchanges, { completed: exchanges.started - exchanges.refused, overlapped: 0, unplaced: 0 });
    t.is(state.itemsAlive, 500);
  });
}
