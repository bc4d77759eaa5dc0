// `npm run soak [-- MINUTES]`: a live cluster whose faults keep changing. Fails if memory grows or the ledger is off.
import assert from "node:assert/strict";
import { startCluster } from "gossiplab";
import { RandomStream } from "#src/base/random.js";
import { decimal } from "#src/base/words.js";
import { totalDropped } from "#src/network/ledger.js";

const [NODES, PERIOD_MS, ROUNDS_PER_CHANGE] = [2500, 500, 6];
const ROUNDS_PER_MINUTE = 60_000 / PERIOD_MS;
/** Between the means of the second quarter and the last; the first is for heaps to find their size. */
const MOST_GROWTH = 0.1;
const minutes = Number(process.argv[2] ?? 20);

const random = new RandomStream();
const upTo = (most) => Number((most * random.fraction()).toFixed(3));
const cluster = await startCluster({ nodes: NODES, topology: "grid", period: `${PERIOD_MS}ms` });
const CHANGES = [
  () => cluster.setFaults({ loss: upTo(0.4) }),
  () => cluster.setFaults({ delay: `${20 + upTo(100)}ms`, jitter: `${upTo(20)}ms`, reorder: upTo(0.1) }),
  () => cluster.partition(`0-${random.below(NODES - 1)}`),
  () =>
    cluster.setFaults({ duplicate: upTo(0.1), corrupt: upTo(0.05), burstLoss: { p: upTo(0.05), r: 0.3 } }),
  () => cluster.crash(`${1 + random.below(20)}%`),
  () => cluster.heal(),
  () => cluster.setFaults({ churn: { rate: upTo(0.004), cache: "kept" } }),
  () => cluster.restart("all"),
  () =>
    cluster.setFaults({ delay: 0, jitter: 0, reorder: 0, duplicate: 0, corrupt: 0, burstLoss: 0, churn: 0 }),
];

const megabytes = [];
for (let step = 1; step * ROUNDS_PER_CHANGE <= minutes * ROUNDS_PER_MINUTE; step++) {
  await cluster.waitForRound(step * ROUNDS_PER_CHANGE);
  await CHANGES[step % CHANGES.length]();
  megabytes.push(process.memoryUsage.rss() / 1e6);
}
const { datagrams, exchanges, changes, rounds } = await cluster.stop();

const quarters = [0, 1, 2, 3].map((quarter) => {
  const samples = megabytes.slice((quarter * megabytes.length) / 4, ((quarter + 1) * megabytes.length) / 4);
  return samples.reduce((total, sample) => total + sample) / samples.length;
});
console.log(
  `${rounds} rounds, ${changes.length} changes; MB by quarter: ${quarters.map((mean) => decimal(mean, 0)).join(", ")}`,
);
console.log({ exchanges, datagrams });
assert(quarters[3] <= (1 + MOST_GROWTH) * quarters[1], "Memory grew.");
assert.equal(datagrams.sent + datagrams.duplicated, datagrams.delivered + totalDropped(datagrams));
