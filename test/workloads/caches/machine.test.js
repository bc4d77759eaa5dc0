import test from "ava";
import { Repeats } from "#src/workloads/caches/nodes/cache-nodes.js";
import { openPair } from "./pair.js";

const IDLE = { active: "idle", passive: "listening" };
const WAITING = { active: "awaitingReply", passive: "listening" };
const CRASHED = { active: "crashed", passive: "crashed" };

test("the active thread waits from its tick to the reply, and misses a tick meanwhile", async (t) => {
  const pair = await openPair(t);
  t.deepEqual(pair.actors.stateOf(0), IDLE);
  const reply = await pair.carry(pair.tick(0));
  t.deepEqual([pair.actors.stateOf(0), pair.actors.stateOf(1)], [WAITING, IDLE]);
  t.is(pair.tick(0, 1), undefined);
  await pair.carry(reply);
  t.deepEqual(pair.actors.stateOf(0), IDLE);
  pair.timeOut();
  t.like(pair.exchanges, { started: 1, completed: 1, missedTicks: 1, timedOut: 0 });
});

test("with interleave, a waiting node serves, and its own exchange counts as overlapped", async (t) => {
  const pair = await openPair(t, { exchangeSize: 4 });
  const requests = [pair.tick(0), pair.tick(1)];
  const replies = [await pair.carry(requests[0]), await pair.carry(requests[1])];
  for (const reply of replies) await pair.carry(reply);
  t.like(pair.exchanges, { completed: 2, overlapped: 2, refused: 0 });
  await pair.carry(await pair.carry(pair.tick(0, 1)));
  t.like(pair.exchanges, { completed: 3, overlapped: 2 });
});

test("with refuse, a waiting node answers busy, and neither cache changes", async (t) => {
  const pair = await openPair(t, { overlap: "refuse" });
  const before = pair.caches();
  const [first, second] = [pair.tick(0), pair.tick(1)];
  await pair.carry(await pair.carry(first));
  t.deepEqual(pair.caches(), before);
  t.deepEqual([pair.actors.stateOf(0), pair.actors.stateOf(1)], [IDLE, WAITING]);
  await pair.carry(await pair.carry(second));
  t.notDeepEqual(pair.caches(), before);
  t.like(pair.exchanges, { started: 2, refused: 1, completed: 1, overlapped: 0 });
});

test("a crashed node abandons its exchange, hears nothing, and works again after a restart", async (t) => {
  const pair = await openPair(t);
  const reply = await pair.carry(pair.tick(0));
  const before = pair.caches();
  pair.shard.enterRound(1, [{ crash: { nodes: "0", cache: "kept" } }]);
  t.deepEqual(pair.actors.stateOf(0), CRASHED);
  t.is(pair.tick(0, 1), undefined);
  t.is(await pair.carry(pair.tick(1, 1)), undefined);
  pair.timeOut();
  t.is(pair.shard.gate.ledger.dropped.crashed, 1);

  pair.shard.enterRound(2, [{ restart: { nodes: "0", cache: "kept" } }]);
  t.deepEqual(pair.actors.stateOf(0), IDLE);
  await pair.carry(reply);
  t.deepEqual(pair.caches(), before);
  await pair.carry(await pair.carry(pair.tick(0, 2)));
  t.like(pair.exchanges, { started: 3, abandoned: 1, timedOut: 1, late: 1, completed: 1 });
});

test("a node with nobody to contact lets its turn pass", async (t) => {
  const pair = await openPair(t, { protocol: "cyclon", items: undefined, cacheSize: 1, exchangeSize: 1 });
  pair.shard.population.cacheOf(0).size = 0;
  t.is(pair.tick(0), undefined);
  t.deepEqual(pair.actors.stateOf(0), IDLE);
  t.like(pair.exchanges, { started: 0, noPeer: 1 });
});

test("an overtaken message is no repeat, in the warm-up or after it", (t) => {
  const repeats = new Repeats(2);
  const rounds = [-1, -3, 60, 0, 5];
  t.false(rounds.some((round) => repeats.isRepeat(1, round)));
  t.true(rounds.every((round) => repeats.isRepeat(1, round)));
  t.false(repeats.isRepeat(0, 5));
  t.false(repeats.isRepeat(1, 69));
});
