import { readFileSync } from "node:fs";
import test from "ava";
import { FAULT_KEYS } from "#src/faults/changes.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { BUILT_IN_MESSAGES } from "#src/workloads/messages/protocols/list.js";
import { playTrials } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";

// Recorded with the release that first had each feature. A seed keeps its digest, so only add to this file.
const RECORDED = JSON.parse(readFileSync(new URL("../fixtures/digests.json", import.meta.url), "utf8"));

for (const { title, scenario, expected } of RECORDED)
  test(`${title} keeps its digest and its counts`, async (t) => {
    const isOfMessages = BUILT_IN_MESSAGES.has(scenario.protocol);
    t.like(
      await (isOfMessages ? playMessages(scenario) : playTrials({ ...scenario, model: { runs: 2 } })),
      expected,
    );
  });

test("every protocol and every fault has a recorded digest", (t) => {
  const protocols = RECORDED.map(({ scenario }) => scenario.protocol ?? "shuffle");
  const keys = RECORDED.flatMap(({ scenario }) => Object.keys(scenario.faults ?? {}));
  const recorded = new Set([...protocols, ...keys]);
  t.deepEqual(
    [...Object.keys(BUILT_IN_PROTOCOLS), ...BUILT_IN_MESSAGES.keys(), ...FAULT_KEYS].filter(
      (name) => !recorded.has(name),
    ),
    [],
  );
});
