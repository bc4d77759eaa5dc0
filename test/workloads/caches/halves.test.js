import test from "ava";
import { newTally } from "#src/collector/tally.js";
import { SampleJoiner } from "#src/workloads/caches/measurements/sample-joiner.js";
import { openExperiment } from "#src/workloads/open.js";

const cache = (...items) => Int32Array.from(items);
const update = (before, after) => ({ before: cache(before), after: cache(after) });
const SWAP = { initiator: 0, peer: 2, round: 0 };
const LOST = { initiator: 1, peer: 3, round: 0 };
const INITIATORS = [
  { ...SWAP, initiatorUpdate: update(0, 1), outcome: "completed" },
  { ...LOST, initiatorCache: cache(0), outcome: "timedOut" },
];

/** The samples of round 0, from the halves that two workers report. */
async function joined(...halvesByWorker) {
  const experiment = await openExperiment(
    { nodes: 4, items: 3, cacheSize: 1, exchangeSize: 1, tracers: 0 },
    ".",
  );
  const parts = halvesByWorker.map((halfSamples) => ({ tally: newTally(), halfSamples }));
  return new SampleJoiner(experiment, 0).join(parts).tally.samples;
}

test("the halves of an exchange between workers make one sample", async (t) => {
  const { completed, requestLost } = await joined(INITIATORS, [
    { ...SWAP, peerUpdate: update(1, 0) },
    { ...LOST, peerCache: cache(0) },
  ]);
  const filled = ({ pairs }) => pairs.flatMap((count, cell) => Array(count).fill(cell));
  t.deepEqual(filled(completed), [0b00_00, 0b01_10, 0b10_01]);
  t.deepEqual(filled(requestLost), [0b00_00, 0b00_00, 0b11_11]);
});

test("a round that lacks a half gives no sample, since those left would understate the loss", async (t) => {
  t.deepEqual(await joined(INITIATORS, [{ ...SWAP, peerUpdate: update(1, 0) }]), {});
});
