import test from "ava";
import { readScenario } from "#src/scenario/source.js";
import { firstLossByCause, playbackOf } from "#src/workloads/caches/explain/frames.js";
import { allStepsInText } from "#src/workloads/caches/explain/step-text.js";
import { recordingSchema, STEP_BOUNDS } from "#src/workloads/caches/observers/steps.js";
import { drawSequence } from "#src/workloads/caches/view/sequence.js";
import { playTrial } from "../../engine/records.js";

const SIX = readScenario("six-nodes").input;

test("in the bundled scenario, a lost reply and an overlap each destroy an item", async (t) => {
  const { steps } = await playTrial(SIX);
  t.deepEqual([...firstLossByCause(playbackOf(steps)).keys()], ["replyLost", "overlap"]);
});

const OUTAGES = [
  { round: 2, crash: { nodes: 1, cache: "lost" } },
  { round: 3, insert: 2 },
  { round: 4, restart: 1 },
];
for (const [name, settings] of Object.entries({
  "loss and overlap": {},
  simulation: { mode: "simulated", faults: { loss: "30%", corrupt: "10%" } },
  "late replies and duplicates": { faults: { delay: "35ms", jitter: "30ms", duplicate: "20%" } },
  refusals: { overlap: "refuse", faults: { delay: "30ms", loss: "10%" } },
  "outages after a warm-up": { timeline: OUTAGES, tracers: 1, warmupRounds: 2 },
  Newscast: { protocol: "newscast" },
}))
  test(`under ${name}, the steps lead to the final caches and account for every item that is gone`, async (t) => {
    for (let seed = 1; seed <= 10; seed++) {
      const { steps, state } = await playTrial({ ...SIX, rounds: 8, ...settings, seed });
      const playback = playbackOf(recordingSchema.parse(steps));
      const gone = playback.frames.flatMap((frame) => frame.gone).filter((item) => item < SIX.items);
      const left = new Set(
        playback.frames
          .at(-1)
          .caches.flat()
          .filter((item) => item < SIX.items),
      );
      t.deepEqual([left.size, gone.length], [state.itemsAlive, SIX.items - state.itemsAlive]);
      t.false(gone.some((item) => left.has(item)));
      const shown = allStepsInText(playback).join() + drawSequence(playback, { first: 5, end: 40 }).text;
      t.notRegex(shown, /undefined|NaN|Infinity/);
    }
  });

test("the record is bounded, and a larger run has none", async (t) => {
  const { steps } = await playTrial({ ...SIX, mode: "simulated", faults: {}, rounds: 400 });
  t.deepEqual([steps.isCut, steps.steps.length], [true, STEP_BOUNDS.steps]);
  t.is((await playTrial({ ...SIX, nodes: STEP_BOUNDS.nodes + 1 })).steps, null);
});
