import test from "ava";
import { BUILT_IN_PROTOCOLS } from "#src/protocols/built-in.js";
import { openExperiment } from "#src/scenario/experiment.js";
import { bundledScenarios, readScenario } from "#src/scenario/source.js";

for (const name of bundledScenarios()) {
  const { input, folder } = readScenario(name);
  if ("sweep" in input) continue;
  test(`${name} opens with no notice, and says what it is for`, async (t) => {
    const { scenario, notices } = await openExperiment(input, folder);
    t.deepEqual(notices, []);
    t.regex(scenario.description, /^.+$/);
  });
}

test("each built-in protocol has a scenario of its name", (t) => {
  for (const name of BUILT_IN_PROTOCOLS.keys()) t.is(readScenario(name).input.protocol, name);
});
