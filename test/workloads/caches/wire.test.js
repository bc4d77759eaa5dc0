import test from "ava";
import crc32 from "crc-32";
import fc from "fast-check";
import { ItemBatch } from "#src/workloads/caches/cache/item-batch.js";
import { KINDS, Wire } from "#src/workloads/caches/nodes/wire.js";

const RUNS = { seed: 1, numRuns: 300 };
const NODES = 100_000;
const MESSAGE_SIZE = 12;
const REJECTIONS = ["malformed", "foreign", "oversized"];

const datagrams = fc
  .record({ itemIds: fc.constantFrom(20, 65_536, 65_537, 10_000_000), stamped: fc.boolean() })
  .chain(({ itemIds, stamped }) =>
    fc
      .record({
        runId: fc.nat(2 ** 32 - 1),
        kind: fc.constantFrom(...KINDS),
        sender: fc.nat(NODES - 1),
        round: fc.integer(),
        entries: fc.array(fc.tuple(fc.nat(itemIds - 1), stamped ? fc.integer() : fc.constant(0)), {
          maxLength: MESSAGE_SIZE,
          size: "max",
        }),
      })
      .map(({ runId, entries, ...header }) => {
        const shape = { cacheSize: 20, itemIds, messageSize: MESSAGE_SIZE, stamped };
        const wire = new Wire(runId, NODES, shape);
        const [message, decoded] = [
          new ItemBatch(MESSAGE_SIZE, stamped),
          new ItemBatch(MESSAGE_SIZE, stamped),
        ];
        for (const [item, stamp] of entries) message.add(item, stamp);
        return { runId, shape, wire, header, entries, decoded, bytes: wire.encode(header, message) };
      }),
  );

const forAll = (...property) => fc.assert(fc.property(...property), RUNS);

test("a message comes out as it went in", (t) => {
  forAll(datagrams, ({ wire, header, entries, decoded, bytes }) => {
    t.deepEqual(wire.decode(bytes, decoded), header);
    t.deepEqual(
      decoded.toArray().map((item, index) => [item, decoded.stampAt(index)]),
      entries,
    );
  });
});

test("a flipped bit or a cut is always malformed", (t) => {
  forAll(datagrams, fc.nat(), ({ wire, decoded, bytes }, place) => {
    t.is(wire.decode(bytes.subarray(0, place % bytes.length), decoded), "malformed");
    const damaged = Buffer.from(bytes);
    damaged[(place >> 3) % bytes.length] ^= 1 << (place & 7);
    t.is(wire.decode(damaged, decoded), "malformed");
  });
});

test("another run's datagram is foreign", (t) => {
  forAll(datagrams, ({ runId, shape, decoded, bytes }) => {
    t.is(new Wire((runId + 1) % 2 ** 32, NODES, shape).decode(bytes, decoded), "foreign");
  });
});

test("arbitrary bytes are rejected cleanly", (t) => {
  forAll(datagrams, fc.uint8Array({ maxLength: 150, size: "max" }), ({ wire, decoded }, bytes) => {
    t.true(REJECTIONS.includes(wire.decode(Buffer.from(bytes), decoded)));
  });
});

test("a right checksum does not let through a kind, sender, count or item that cannot be", (t) => {
  const edits = fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { minLength: 1, maxLength: 3 });
  forAll(datagrams, edits, ({ wire, shape, decoded, bytes, entries }, changes) => {
    const edited = Buffer.from(bytes);
    for (const [place, value] of changes) edited[place % edited.length] = value;
    edited.writeInt32LE(crc32.buf(edited.subarray(0, -4)), edited.length - 4);
    const header = wire.decode(edited, decoded);
    if (REJECTIONS.includes(header)) return;
    t.true(KINDS.includes(header.kind) && header.sender < NODES);
    t.is(decoded.length, entries.length);
    t.true(decoded.toArray().every((item) => item >= 0 && item < shape.itemIds));
  });
});
