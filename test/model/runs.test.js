import test from "ava";
import { RandomStream, streamKey } from "#src/base/random.js";
import { sum } from "#src/base/totals.js";
import { SpreadRuns } from "#src/model/paper/spread-runs.js";
import { StampedRuns } from "#src/model/paper/stamped-runs.js";
import { IDENTITY } from "#src/model/table.js";
import { Topology } from "#src/topology/topology.js";
import { near } from "../support/numbers.js";

const NO_LOSS = { request: 0, reply: 0 };
const seeded = () => new RandomStream(streamKey(1, 0, "test"));
const mean = (values) => sum(values) / values.length;
const contactsOf = (...links) => ({
  topology: Topology.from(links.length, (node) => links[node]),
  order: Int32Array.from(links.keys()),
});
const lossless = (complete, publisher) => ({ complete, requestOnly: IDENTITY, publisher });

test("one exchange moves the runs as the table's row says", (t) => {
  const runs = new SpreadRuns(20_000, contactsOf([1], []), seeded(), () => 0, false);
  runs.gossip(lossless(IDENTITY.with(0b10, [0.1, 0.2, 0.3, 0.4])), NO_LOSS);
  const { replication, coverage } = runs.counts();
  const shareIn = (copies, covered) =>
    mean(replication.map((count, run) => count === copies && coverage[run] === covered));
  near(t, [shareIn(0, 1), shareIn(1, 2), shareIn(1, 1), shareIn(2, 2)], [0.1, 0.2, 0.3, 0.4], 0.012);
});

test("an item can take several steps in a round, in the order of the turns", (t) => {
  const handOver = lossless(IDENTITY.with(0b10, [0, 1, 0, 0]));
  const coverageAfter = (contacts, origin) => {
    const runs = new SpreadRuns(33, contacts, seeded(), () => origin, false);
    runs.gossip(handOver, NO_LOSS);
    return mean(runs.counts().coverage);
  };
  t.is(coverageAfter(contactsOf([1], [2], []), 0), 3);
  t.is(coverageAfter(contactsOf([], [0], [1]), 2), 2);
});

test("a publisher hands out its link unless the request is lost, and never holds it", (t) => {
  const runs = new SpreadRuns(10_000, contactsOf([1], [0]), seeded(), () => 0, true);
  const publisher = { contacted: 0, givenUp: { answered: 0, unanswered: 0 }, accepted: 1 };
  runs.gossip(lossless(IDENTITY.with(0b10, [0, 0, 0, 1]), publisher), { request: 0.3, reply: 0.5 });
  near(t, mean(runs.counts().replication), 0.7, 0.015);
});

test("a link is given up when its holder contacts the publisher", (t) => {
  const runs = new SpreadRuns(10_000, contactsOf([1], [2], []), seeded(), () => 0, true);
  const publisher = { contacted: 0.5, givenUp: { answered: 0.8, unanswered: 0.2 }, accepted: 1 };
  runs.gossip(lossless(IDENTITY, publisher), { request: 0, reply: 0.25 });
  near(t, mean(runs.counts().replication), 1 - 0.5 * (0.75 * 0.8 + 0.25 * 0.2), 0.015);
});

test("a stamped copy ages by a round each round, until a newer one replaces it", (t) => {
  const runs = new StampedRuns(8, contactsOf([1], [0]), seeded());
  const rules = { pSelect: 1, pDrop: [[0]] };
  runs.gossip(rules, NO_LOSS);
  runs.gossip(rules, { request: 1, reply: 0 });
  t.deepEqual(runs.copiesByAge(3), [0, 1, 0]);
  runs.gossip(rules, NO_LOSS);
  t.deepEqual(runs.copiesByAge(3), [1, 0, 0]);
});

test("each part of a round evicts stamped copies by its own P_drop", (t) => {
  const copiesAfter = (pDrop) => {
    const runs = new StampedRuns(8, contactsOf([1], [0]), seeded());
    runs.gossip({ pSelect: 1, pDrop }, NO_LOSS);
    return mean(runs.counts().replication);
  };
  t.is(copiesAfter([[1], [0]]), 1);
  t.is(copiesAfter([[0], [1]]), 0);
});
