import test from "ava";
import { describeChange, describeFaults } from "#src/faults/describe.js";
import { NodeNames } from "#src/faults/node-set.js";
import { Topology } from "#src/topology/topology.js";
import { openExperiment } from "#src/workloads/open.js";

const numbered = new NodeNames(new Topology(20, null), 1);

test("a set is numbers, ranges, a share or all", (t) => {
  t.deepEqual(numbered.resolve("7, 2-4,3"), [2, 3, 4, 7]);
  t.deepEqual(numbered.resolve(["19", "0-1"]), [0, 1, 19]);
  t.is(numbered.resolve("ALL").length, 20);
  const half = numbered.resolve("50 %");
  t.is(half.length, 10);
  t.deepEqual(numbered.resolve("50%"), half);
  t.true(numbered.resolve("25%").every((node) => half.includes(node)));
  t.notDeepEqual(new NodeNames(new Topology(20, null), 2).resolve("50%"), half);
});

test("the nodes of a file go by its ids", (t) => {
  const named = new NodeNames(new Topology(5, null, { ids: ["30", "Paris, TX", "10", "1-2", "20"] }), 1);
  t.deepEqual(named.resolve("10-20"), [2, 4]);
  t.deepEqual(named.resolve("Paris, TX"), [1]);
  t.deepEqual(named.resolve(["Paris, TX", "1-2"]), [1, 3]);
  t.deepEqual(named.resolve('["Paris, TX"]'), [1]);
  t.deepEqual(named.resolve("[30, 'Paris, TX' , 20]"), [0, 1, 4]);
  t.throws(() => named.resolve("0"), { message: /"0" is not a node.*such as "30"/ });
});

test("a set that names no node, or one that is not there, is refused", (t) => {
  const complaints = {
    20: /from 0 to 19/,
    "5-25": /"25" is not a node/,
    "9-3": /Write 3-9/,
    "1%": /names no node/,
  };
  for (const [set, message] of Object.entries(complaints))
    t.throws(() => numbered.resolve(set), { name: "InputError", message });
});

test("changes and faults are told in a few words", async (t) => {
  const timeline = [{ round: 1, replyLoss: "12.5%", partition: "0-9", crash: { nodes: 3, cache: "lost" } }];
  const faults = { delay: "5ms", jitter: "0s", burstLoss: { p: 0.1, r: 0.5, bad: 0.8 } };
  const { scenario, plannedFaults } = await openExperiment({ faults, timeline }, ".");
  t.is(describeChange(scenario.timeline[0]), "replyLoss 12.5%, partition 0-9, crash 3 (cache lost)");
  t.is(describeFaults(plannedFaults[0]), "loss 0%, delay 5ms, burstLoss p 10% r 50% bad 80%");
});
