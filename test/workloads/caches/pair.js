import { LOOPBACK } from "#src/network/sockets.js";
import { CacheNodes } from "#src/workloads/caches/nodes/cache-nodes.js";
import { Wire } from "#src/workloads/caches/nodes/wire.js";
import { openExperiment } from "#src/workloads/open.js";

export const RUN_ID = 7;

/** Two Shuffle nodes on real sockets, with no item in common. The test ticks them and carries each datagram. */
export async function openPair(t, settings = {}) {
  const scenario = {
    mode: "stepped",
    nodes: 2,
    items: 8,
    cacheSize: 4,
    exchangeSize: 2,
    tracers: 0,
    ...settings,
  };
  const experiment = await openExperiment(scenario, ".");
  const outbox = [];
  let onArrival;
  const fail = (error) => t.fail(String(error));
  const host = new CacheNodes(
    experiment,
    { trial: 0, runId: RUN_ID, range: { first: 0, end: 2 } },
    {
      nowMs: () => 0,
      onRoundStart: fail,
      outbox,
      onArrival: () => onArrival(),
      onSendError: fail,
      onError: fail,
    },
  );
  const { shard, transport, actors } = host;
  t.teardown(() => host.close());
  const addresses = await transport.open(LOOPBACK);
  transport.connect([addresses]);
  host.timetable.end();
  shard.enterRound(0);
  const wire = new Wire(RUN_ID, 2, experiment.cacheShape);

  return {
    shard,
    actors,
    outbox,
    wire,
    ports: addresses.ports,
    exchanges: shard.collector.exchanges,
    caches: () => shard.population.caches.map((cache) => Array.from(cache.snapshot().sort())),
    /** Gives the request, unless a fault dropped it. */
    tick(node, round = 0) {
      actors.send(node, { type: "tick", round });
      return outbox.shift();
    },
    /** Takes a datagram through the kernel, and gives the answer if one is sent. */
    async carry(datagram) {
      await new Promise((resolve) => {
        onArrival = resolve;
        transport.transmit(datagram);
      });
      return outbox.shift();
    },
    /** Runs the timeouts that are still set. */
    timeOut() {
      while (host.nextAtMs < Infinity) host.runNext();
    },
    itemsIn({ bytes }) {
      const message = shard.population.store.newMessage();
      wire.decode(bytes, message);
      return message.toArray();
    },
  };
}

export const swapped = (cache, sent, received) =>
  [...cache.filter((item) => !sent.includes(item)), ...received].sort((a, b) => a - b);
