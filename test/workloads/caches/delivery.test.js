import { createSocket } from "node:dgram";
import { promisify } from "node:util";
import test from "ava";
import { RandomStream } from "#src/base/random.js";
import { Wire } from "#src/workloads/caches/nodes/wire.js";
import { openPair, RUN_ID, swapped } from "./pair.js";

test("when both messages arrive, the nodes swap what they sent", async (t) => {
  const pair = await openPair(t);
  const [a, b] = pair.caches();
  const request = pair.tick(0);
  const reply = await pair.carry(request);
  await pair.carry(reply);
  const [asked, answered] = [pair.itemsIn(request), pair.itemsIn(reply)];
  t.is(asked.filter((item) => a.includes(item)).length, 2);
  t.is(answered.filter((item) => b.includes(item)).length, 2);
  t.deepEqual(pair.caches(), [swapped(a, asked, answered), swapped(b, answered, asked)]);
  t.like(pair.exchanges, { started: 1, completed: 1, timedOut: 0 });
  t.like(pair.shard.gate.ledger, { sent: 2, delivered: 2 });
});

test("a lost request changes neither cache, and is not sent again", async (t) => {
  const pair = await openPair(t, { faults: { requestLoss: 1 } });
  const before = pair.caches();
  t.is(pair.tick(0), undefined);
  pair.timeOut();
  t.deepEqual(pair.caches(), before);
  t.like(pair.exchanges, { started: 1, completed: 0, timedOut: 1 });
  t.like(pair.shard.gate.ledger, { sent: 1, delivered: 0, dropped: { loss: 1 } });
});

test("a lost reply changes only the contacted node, and what it sent is gone", async (t) => {
  const twin = await openPair(t);
  const lostReply = await twin.carry(twin.tick(0));
  const pair = await openPair(t, { faults: { replyLoss: 1 } });
  const [a, b] = pair.caches();
  const request = pair.tick(0);
  t.is(await pair.carry(request), undefined);
  pair.timeOut();
  t.deepEqual(pair.caches(), [a, swapped(b, twin.itemsIn(lostReply), pair.itemsIn(request))]);
  t.is(new Set(pair.caches().flat()).size, 6);
  t.like(pair.exchanges, { started: 1, completed: 0, timedOut: 1 });
  t.like(pair.shard.gate.ledger, { sent: 2, delivered: 1, dropped: { loss: 1 } });
});

for (const isWaitingAgain of [false, true])
  test(`a late reply is counted and discarded by a node that ${isWaitingAgain ? "waits for the next" : "is idle"}`, async (t) => {
    const pair = await openPair(t);
    const reply = await pair.carry(pair.tick(0));
    pair.timeOut();
    if (isWaitingAgain) pair.tick(0, 1);
    const before = pair.caches();
    await pair.carry(reply);
    t.deepEqual(pair.caches(), before);
    t.like(pair.exchanges, { completed: 0, timedOut: 1, late: 1 });
    t.is(pair.actors.stateOf(0).active, isWaitingAgain ? "awaitingReply" : "idle");
  });

test("a repeated request or reply is applied once, also after later exchanges", async (t) => {
  const pair = await openPair(t);
  const seen = [];
  for (const round of [0, 1]) {
    const request = pair.tick(0, round);
    const reply = await pair.carry(request);
    await pair.carry(reply);
    const before = pair.caches();
    seen.push(request, reply);
    for (const datagram of seen) t.is(await pair.carry(datagram), undefined);
    t.deepEqual(pair.caches(), before);
  }
  t.like(pair.exchanges, { completed: 2, repeated: 6, late: 0 });
});

test("a datagram damaged between two nodes is counted as corrupt, and the intact one still works", async (t) => {
  const pair = await openPair(t);
  const before = pair.caches();
  const request = pair.tick(0);
  t.is(await pair.carry({ ...request, bytes: request.bytes.subarray(0, -1) }), undefined);
  t.deepEqual(pair.caches(), before);
  t.is(pair.shard.gate.ledger.dropped.corrupt, 1);
  await pair.carry(await pair.carry(request));
  t.is(pair.exchanges.completed, 1);
});

test("stray datagrams are counted, and leave an exchange as it would have been", async (t) => {
  const [pair, twin] = [await openPair(t), await openPair(t)];
  await twin.carry(await twin.carry(twin.tick(0)));
  const reply = await pair.carry(pair.tick(0));

  const random = new RandomStream([1, 2]);
  const earlierRun = new Wire(RUN_ID - 1, 2, pair.shard.experiment.cacheShape);
  const strays = [
    ...Array.from({ length: reply.bytes.length }, (_, length) => reply.bytes.subarray(0, length)),
    ...Array.from({ length: 20 }, () => reply.bytes.map(() => random.below(256))),
    earlierRun.encode({ kind: "reply", sender: 1, round: 0 }, null),
    // Intact, but not from the port of the node that it names.
    reply.bytes,
    Buffer.alloc(2000),
  ];
  const stranger = createSocket("udp4");
  t.teardown(() => stranger.close());
  await new Promise((resolve) => stranger.bind(0, "127.0.0.1", resolve));
  for (const bytes of strays)
    await promisify(stranger.send).call(stranger, bytes, pair.ports[0], "127.0.0.1");

  // A socket keeps its order, so the strays have been dealt with when the reply has.
  await pair.carry(reply);
  t.deepEqual(pair.shard.gate.ledger.ignored, {
    malformed: reply.bytes.length + 20,
    foreign: 2,
    oversized: 1,
  });
  t.deepEqual(pair.caches(), twin.caches());
  t.deepEqual(pair.exchanges, twin.exchanges);
  t.like(pair.shard.gate.ledger, { sent: 2, delivered: 2, dropped: { corrupt: 0 } });
});
