import test from "ava";
import { balance, newLedger } from "#src/network/ledger.js";
import { checkDescriptors, LOOPBACK, socketCapacity, Sockets } from "#src/network/sockets.js";

test("each node has its own port, and a datagram comes from its sender's", async (t) => {
  let onDatagram;
  const arrival = new Promise((resolve) => (onDatagram = (...heard) => resolve(heard)));
  const sockets = await Sockets.open(10, 13, LOOPBACK, {
    onDatagram,
    onError: (error) => t.fail(String(error)),
  });
  t.teardown(() => sockets.close());
  const { ports, hosts } = sockets.addresses;
  t.is(new Set(ports).size, 3);
  await sockets.send(10, Buffer.from("hello"), ports[2], hosts[2]);
  const [node, bytes, origin] = await arrival;
  t.deepEqual([node, String(bytes), origin.port], [12, "hello", ports[0]]);
});

const whereLimitIsKnown = Number.isFinite(socketCapacity()) ? test : test.skip;
whereLimitIsKnown("too few file descriptors are found beforehand, with the number needed", (t) => {
  t.notThrows(() => checkDescriptors(socketCapacity(), "use more workers"));
  t.throws(() => checkDescriptors(socketCapacity() + 1, "use more workers"), {
    name: "InputError",
    message: /Either use more workers, or have root raise that limit.*nofile=\d+/,
  });
});

test("what nobody dropped and nobody received is unexplained, or in flight while the run goes on", (t) => {
  const ledger = { ...newLedger(), sent: 100, duplicated: 5, delivered: 80, held: 2 };
  ledger.dropped.loss = 20;
  t.like(balance(ledger), { unexplained: 3, inFlight: 2 });
  t.like(balance(ledger, 0), { unexplained: 0, inFlight: 5 });
});
