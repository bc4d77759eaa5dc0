import test from "ava";
import fc from "fast-check";
import { assign, createActor, fromCallback, not, raise, setup } from "xstate";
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

const ignore = () => undefined;
const chartWith = (idle, root = {}) =>
  setup({
    guards: { isReady: () => true, isBusy: not("isReady") },
    actions: { named: ignore },
  }).createMachine({
    id: "node",
    context: ({ input }) => input,
    initial: "idle",
    states: { idle, busy: {} },
    ...root,
  });
const onTick = (transition) => ({ on: { tick: transition } });

test("the compiled chart refuses whatever it would not honour, and names it", (t) => {
  t.notThrows(() => compileChart(chartWith(onTick({ guard: "isReady", target: "busy", actions: ignore }))));
  const refused = [
    ["after", chartWith({ after: { 100: "busy" } })],
    ["always", chartWith({ always: { guard: "isReady", target: "busy" } })],
    ["entry", chartWith({ entry: ignore })],
    ["exit", chartWith({ exit: ignore })],
    ["invoke", chartWith({ invoke: { src: fromCallback(ignore) } })],
    ["tags", chartWith({ tags: ["waiting"] })],
    ["a final state", chartWith({ type: "final" })],
    ["a history state", chartWith({ initial: "a", states: { a: {}, last: { type: "history" } } })],
    ["entry", chartWith({ initial: "a", states: { a: { entry: ignore } } })],
    ["an initial transition", chartWith({ initial: { target: "a", actions: ignore }, states: { a: {} } })],
    ["reenter", chartWith(onTick([{ target: "idle", reenter: true }]))],
    ["a guard", chartWith(onTick({ guard: () => true }))],
    ["a guard", chartWith(onTick({ guard: "isBusy" }))],
    ["a guard", chartWith(onTick({ guard: { type: "isReady", params: 1 } }))],
    ["an action", chartWith(onTick({ actions: assign({ count: 1 }) }))],
    ["an action", chartWith(onTick({ actions: [ignore, raise({ type: "tick" })] }))],
    ["an action", chartWith(onTick({ actions: "named" }))],
    ["output", chartWith({}, { output: ignore })],
    ["a context", chartWith({}, { context: { count: 0 } })],
    ["a context", chartWith({}, { context: ({ input }) => ({ ...input, count: 0 }) })],
  ];
  for (const [feature, chart] of refused)
    t.throws(() => compileChart(chart), { message: new RegExp(`^node.*cannot have ${feature}`) });
});
