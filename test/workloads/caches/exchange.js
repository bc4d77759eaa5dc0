import { RandomStream } from "#src/base/random.js";
import { Topology } from "#src/topology/topology.js";
import { Cache, CacheStore } from "#src/workloads/caches/cache/cache.js";

export const IDS = 16;
export const ROUND = 9;

/** Item → stamp. */
const entriesOf = (cache) =>
  new Map(Array.from(cache.snapshot(), (item, slot) => [item, cache.stampAt(slot)]));
const carriedBy = (message) =>
  new Map(message.toArray().map((item, index) => [item, message.stampAt(index)]));

/** Node 0 with the entries `first` takes its turn, and the node that it contacts has `second`. */
export function exchange(protocol, { cacheSize, exchangeSize, first, second, seed }) {
  const shape = {
    cacheSize,
    itemIds: IDS,
    messageSize: exchangeSize + 1,
    stamped: protocol.stamps !== undefined,
  };
  const store = new CacheStore(2, shape);
  const shared = {
    round: ROUND,
    exchangeSize,
    topology: new Topology(IDS, null),
    random: new RandomStream([seed, 1]),
  };
  const sideOf = (node, peer, role, entries, position) => {
    const cache = new Cache(store, position);
    for (const [item, stamp] of entries)
      if (protocol.items === "news" || item !== node) cache.add(item, stamp);
    return { ...shared, node, peer, role, cache, before: entriesOf(cache), message: store.newMessage() };
  };

  const initiator = sideOf(0, -1, "initiator", first, 0);
  initiator.peer = protocol.choosePeer(initiator);
  if (initiator.peer < 0) return null;
  const contacted = sideOf(initiator.peer, 0, "contacted", second, 1);
  for (const side of [initiator, contacted]) {
    protocol.prepareMessage(side, side.message);
    side.sent = carriedBy(side.message);
    side.waiting = entriesOf(side.cache);
    side.sentCount = side.message.length;
  }
  for (const [side, other] of [
    [contacted, initiator],
    [initiator, contacted],
  ]) {
    const received = store.newMessage();
    for (const [item, stamp] of other.sent) received.add(item, stamp);
    side.received = other.sent;
    side.unplaced = protocol.update(side, side.message, received);
    side.after = entriesOf(side.cache);
  }
  return [initiator, contacted];
}
