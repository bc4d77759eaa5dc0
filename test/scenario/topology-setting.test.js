import test from "ava";
import { parseWith } from "#src/base/fields.js";
import { openTopology, topologySetting } from "#src/scenario/topology-setting.js";
import { scratch } from "../base/scratch.js";
import { linksOf } from "../topology/graphs.js";

const open = (setting, context) =>
  openTopology(parseWith(topologySetting, setting), { nodes: undefined, seed: 1, folder: "/", ...context });

test("every kind opens by name, and its resolved setting gives the same graph", (t) => {
  const links = {
    Clique: 1260,
    ring: 72,
    grid: 120,
    torus: 144,
    random: 144,
    "Small World": 144,
    scale_free: 138,
  };
  for (const [kind, count] of Object.entries(links)) {
    const { topology, setting } = open(kind, { nodes: 36 });
    t.is(topology.links, count, kind);
    t.deepEqual(open(setting, { nodes: 36 }).topology, topology);
  }
  t.true(open("clique", { nodes: 1e6 }).topology.isClique);
  t.deepEqual(open({ kind: "small-world", rewire: "20 %" }).setting, {
    kind: "small-world",
    degree: 4,
    rewire: 0.2,
  });
});

test("the seed decides a random topology", (t) => {
  for (const kind of ["random", "small-world", "scale-free"])
    t.notDeepEqual(linksOf(open(kind).topology), linksOf(open(kind, { seed: 2 }).topology));
});

test("a file is found beside the scenario, and again from anywhere", (t) => {
  const { folder, save } = scratch(t);
  const path = save("net.csv", "x;y;z\n1;a;b\n2;c;d\n");
  const given = { file: "net.csv", source: "y", target: 3, separator: ";", directed: "yes" };
  const { topology, setting, notices } = open(given, { folder });
  t.deepEqual(linksOf(topology), ["a>b", "c>d"]);
  t.is(setting.file, path);
  t.regex(notices.join(), /at most 2 of 4 nodes/);
  t.deepEqual(open(setting, { nodes: 4 }).topology, topology);
  t.throws(() => open(setting, { nodes: 5 }), { message: /has 4\. Remove nodes/ });
  t.is(open(save("pair.txt", "0 1")).topology.links, 2);
});

test("no setting is accepted and ignored", (t) => {
  const { save } = scratch(t);
  const file = save("net.gml", "graph [ ]");
  const refused = [
    [{ kind: "ring", columns: 4 }, /topology.columns: .*kind: grid or torus/],
    [{ kind: "clique", directed: true }, /topology.directed: .*give a file/],
    [{ kind: "ring", range: 1.5 }, /Use 1 or 2/],
    [{ kind: "grid", range: 0.5 }, /at least 1/],
    [{ kind: "small-world", degree: 3 }, /Use 2 or 4/],
    [{ kind: "scale-free", attach: 400 }, /399 other nodes/],
    [{ kind: "grid", file }, /both kind and file/],
    [{ file, range: 2 }, /topology.range/],
    [{ file, header: true }, /topology.header is for edge lists/],
    [{ file, source: 1 }, /both columns/],
    [{ file, source: "a", target: "b", header: false }, /no names/],
    [{}, /neither kind nor file/],
    ["taurus", /Did you mean torus/],
  ];
  for (const [setting, message] of refused) t.throws(() => open(setting), { name: "InputError", message });
});
