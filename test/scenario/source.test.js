import test from "ava";
import { readScenario, withAssignments } from "#src/scenario/source.js";
import { scratch } from "../base/scratch.js";

const set = (input, ...assignments) => withAssignments({ input, folder: "." }, assignments).input;
const topologyAfter = (topology, ...assignments) =>
  set({ topology }, ...assignments.map((assignment) => `topology${assignment}`)).topology;

test("--set takes dotted keys and YAML values, in order, and null removes", (t) => {
  const input = { nodes: 9, seed: 2, faults: { loss: 0.1, churn: "1%" } };
  t.deepEqual(set(input, "nodes=4", "nodes=5", "seed=null", "faults.churn.downRounds=3", "model={loss: 0}"), {
    nodes: 5,
    faults: { loss: 0.1, churn: { rate: "1%", downRounds: 3 } },
    model: { loss: 0 },
  });
  t.deepEqual(input, { nodes: 9, seed: 2, faults: { loss: 0.1, churn: "1%" } });
});

test("--set changes, adds and removes the entries of a list", (t) => {
  const input = { timeline: [{ round: 1, crash: [1, 2] }, { round: 2 }] };
  t.deepEqual(set(input, "timeline.1=null", "timeline[0].crash.cache=lost", "timeline.1.round=9").timeline, [
    { round: 1, crash: { nodes: [1, 2], cache: "lost" } },
    { round: 9 },
  ]);
  t.deepEqual(set({}, "faults.links.0.loss=1"), { faults: { links: [{ loss: 1 }] } });
  t.throws(() => set(input, "timeline.3.round=1"), { name: "InputError", message: /from 0 to 2/ });
});

test("another kind or a file replaces a topology, with the keys that belonged to it", (t) => {
  const [random, file] = [
    { kind: "random", outDegree: 6 },
    { file: "a.csv", directed: true },
  ];
  t.deepEqual(topologyAfter(random, ".file=b.gml"), { file: "b.gml" });
  t.deepEqual(topologyAfter("grid", ".file=b.gml"), { file: "b.gml" });
  for (const before of [random, file, "a.csv"])
    t.deepEqual(topologyAfter(before, ".kind=ring"), { kind: "ring" });
  t.deepEqual(topologyAfter(random, ".kind=Random"), { kind: "Random", outDegree: 6 });
  t.deepEqual(topologyAfter(file, ".file=b.csv"), { file: "b.csv", directed: true });
});

test("a topology's details join its short form, and outlast a kind that is set after them", (t) => {
  t.deepEqual(topologyAfter("ring", ".range=2"), { kind: "ring", range: 2 });
  t.deepEqual(topologyAfter("a.csv", ".directed=true"), { file: "a.csv", directed: true });
  t.deepEqual(topologyAfter("clique", ".range=2", ".kind=ring"), { kind: "ring", range: 2 });
  t.is(topologyAfter("ring", ".range=2", "=grid"), "grid");
});

test("an assignment that cannot be one is refused", (t) => {
  t.throws(() => set({}, "nodes"), { name: "InputError", message: /not key=value/ });
  t.throws(() => set({}, "__proto__.nodes=5"), { name: "InputError", message: /no setting/ });
});

test("a scenario is a file, or the name of a bundled one", (t) => {
  const { folder, save } = scratch(t);
  t.deepEqual(readScenario(save("mine.yaml", "nodes: 9")), { input: { name: "mine", nodes: 9 }, folder });
  t.is(readScenario("custom-protocol").input.name, "custom-protocol");
  t.throws(() => readScenario("custom-protocl"), { message: /Did you mean custom-protocol\?/ });
  t.throws(() => readScenario(folder), { message: /is a folder/ });
  t.throws(() => readScenario(save("list.yaml", "- 1")), { message: /a scenario is a mapping/ });
});

test("an empty file, as a failed export leaves, does not pass for the defaults", (t) => {
  t.throws(() => readScenario(scratch(t).save("empty.yaml", "# nothing\n")), {
    name: "InputError",
    message: /is empty/,
  });
});
