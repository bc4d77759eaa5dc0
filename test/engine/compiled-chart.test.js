import test from "ava";
import fc from "fast-check";
import { createActor } from "xstate";
import { compileChart } from "#src/engine/compiled-chart.js";
import { nodeMachine } from "#src/workloads/caches/nodes/chart.js";

const TYPES = ["tick", "request", "reply", "busy", "timeout", "noPeer", "crash", "restart", "unknown"];
const compiled = compileChart(nodeMachine);

/** The states that an actor goes through, and the actions that it takes. */
function transcript(logic, events) {
  const told = [];
  let answer;
  const threads = new Proxy(
    {},
    {
      get: (_, name) =>
        ["awaits", "mustRefuse"].includes(name) ? () => answer : (...given) => void told.push([name, given]),
    },
  );
  const actor = createActor(logic, { input: { threads } }).start();
  for (const [type, passes] of events) {
    answer = passes;
    actor.send({ type, sender: 1, round: told.length });
    told.push(actor.getSnapshot().value);
  }
  return told;
}

test("the compiled chart does what xstate's own interpreter does", (t) => {
  const events = fc.array(fc.tuple(fc.constantFrom(...TYPES), fc.boolean()), {
    minLength: 30,
    maxLength: 60,
  });
  fc.assert(
    fc.property(
      events,
      (each) => void t.deepEqual(transcript(compiled, each), transcript(nodeMachine, each)),
    ),
    { seed: 1 },
  );
});
