import test from "ava";
import { newTally } from "#src/collector/tally.js";
import { newExchangeCounts } from "#src/engine/recorder.js";
import { newLedger } from "#src/network/ledger.js";
import { CacheRecorder } from "#src/workloads/caches/observers/recorder.js";
import { openExperiment } from "#src/workloads/open.js";
import { censusOf } from "../../collector/census.js";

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
  const rounds = [];
  const recorder = new CacheRecorder(experiment, 0, 2, {
    onStart: () => undefined,
    onRound: (record) => rounds.push(record),
  });
  halvesByWorker.forEach((halfSamples, worker) => {
    for (const [round, closed] of [
      [0, []],
      [1, [{ round: 0, tally: newTally(), halfSamples, correction: null }]],
    ]) {
      const census = censusOf([1, 1, 0]);
      recorder.add(worker, {
        round,
        census,
        changes: [],
        closed,
        exchanges: newExchangeCounts(),
        ledger: newLedger(),
      });
    }
  });
  return rounds[0].tally.samples;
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
