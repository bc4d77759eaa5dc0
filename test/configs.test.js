import test from "ava";
import { bundledScenarios, readScenario } from "#src/scenario/source.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { BUILT_IN_MESSAGES } from "#src/workloads/messages/protocols/list.js";
import { openExperiment } from "#src/workloads/open.js";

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
  for (const name of [...Object.keys(BUILT_IN_PROTOCOLS), ...BUILT_IN_MESSAGES.keys()])
    t.is(readScenario(name).input.protocol, name);
});
