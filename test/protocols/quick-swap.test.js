import test from "ava";
import { playTrial, small } from "../engines/records.js";
import { openExperiment } from "#src/scenario/experiment.js";
import { playTrial as play } from "#src/engines/workloads.js";
import { UNINTERRUPTED } from "../support/trials.js";

test("the quick swap leaves the caches that the general merge does", async (t) => {
  for (const settings of [
    {},
    { faults: { delay: "30ms", loss: "10%" } },
    { cacheSize: 7, exchangeSize: 7 },
    { protocol: "cyclon" },
  ]) {
    const scenario = small({ mode: "stepped", ...settings });
    const experiment = await openExperiment(scenario, ".");
    // So many ids do not fit its scratch arrays.
    const general = { ...experiment, cacheShape: { ...experiment.cacheShape, itemIds: 2 ** 16 + 1 } };
    const { end } = await play(general, 0, UNINTERRUPTED);
    t.is(end.state.digest, (await playTrial(scenario)).state.digest);
  }
});
