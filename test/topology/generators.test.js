import test from "ava";
import fc from "fast-check";
import { RandomStream, streamKey } from "#src/base/random.js";
import { openTopology } from "#src/scenario/topology-setting.js";
import { componentSizes, reachNotices } from "#src/topology/components.js";
import { grid, ring, torus } from "#src/topology/lattice.js";
import { randomGraph, scaleFree, smallWorld } from "#src/topology/random-graphs.js";
import { Topology } from "#src/topology/topology.js";
import { degreesOf, isSimpleAndUndirected, linksOf, neighboursOf } from "./graphs.js";

const seeded = (seed) => new RandomStream(streamKey(seed, 0, "test"));
const between = (min, max) => fc.integer({ min, max });

test("a ring has two neighbours, and more with a range", (t) => {
  t.deepEqual(neighboursOf(ring(10), 0), [9, 1]);
  t.deepEqual(neighboursOf(ring(10, 2), 9), [7, 8, 0, 1]);
  t.deepEqual(linksOf(ring(2)), ["0>1", "1>0"]);
  t.is(ring(10).details.columns, undefined);
});

test("a grid's range is a straight-line distance", (t) => {
  t.deepEqual(
    [1, 1.5, 2, 3].map((range) => grid(49, undefined, range).degree(24)),
    [4, 8, 12, 28],
  );
  t.is(grid(2500).links, 9800);
  t.is(torus(2500).links, 10_000);
  t.is(torus(12).details.columns, 4);
});

test("grids and tori link exactly the pairs within range", (t) => {
  const property = fc.property(
    between(1, 6),
    between(2, 6),
    between(2, 16),
    fc.boolean(),
    (rows, columns, halves, wraps) => {
      const gap = (a, b, side) => Math.min(Math.abs(a - b), wraps ? side - Math.abs(a - b) : side);
      const nodes = [...Array(rows * columns).keys()];
      const isNear = (a, b) =>
        gap(Math.floor(a / columns), Math.floor(b / columns), rows) ** 2 +
          gap(a % columns, b % columns, columns) ** 2 <=
        (halves / 2) ** 2;
      const pairs = nodes.flatMap((a) =>
        nodes.filter((b) => a !== b && isNear(a, b)).map((b) => `${a}>${b}`),
      );
      t.deepEqual(linksOf((wraps ? torus : grid)(nodes.length, columns, halves / 2)), pairs.sort());
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a grid with no layout names the nearest sizes that have one", (t) => {
  t.throws(() => grid(401), { name: "InputError", message: /400 \(20 × 20\) or 405 \(15 × 27\)/ });
  t.throws(() => torus(13), { message: /12 \(3 × 4\) or 15 \(3 × 5\) or 16 \(4 × 4\)/ });
  t.throws(() => grid(25, 10), { message: /nodes: 20 or 30/ });
});

test("a small world keeps its number of edges and stays simple, however dense", (t) => {
  const property = fc.property(between(1, 5), between(1, 20), between(0, 4), (perSide, spare, quarters) => {
    const nodes = 2 * perSide + spare;
    const topology = smallWorld(nodes, 2 * perSide, quarters / 4, seeded(nodes));
    t.is(topology.links, nodes * 2 * perSide);
    t.true(isSimpleAndUndirected(topology));
  });
  fc.assert(property, { seed: 1 });
});

test("a small world moves the stated share of the ring's edges", (t) => {
  const ringLinks = new Set(linksOf(ring(5000, 2)));
  const movedShare = (rewire) =>
    linksOf(smallWorld(5000, 4, rewire, seeded(1))).filter((link) => !ringLinks.has(link)).length / 20_000;
  t.is(movedShare(0), 0);
  t.true(Math.abs(movedShare(0.2) - 0.2) < 0.015);
});

test("scale-free degrees follow 2m(m + 1) / (k(k + 1)(k + 2))", (t) => {
  const topology = scaleFree(20_000, 2, seeded(1));
  const degrees = degreesOf(topology);
  for (const k of [2, 3, 4, 8]) {
    const share = degrees.filter((degree) => degree === k).length / degrees.length;
    t.true(Math.abs(share - 12 / (k * (k + 1) * (k + 2))) < 0.01, `degree ${k}: ${share}`);
  }
  t.deepEqual(componentSizes(topology), [20_000]);
  t.is(topology.links, 2 * (3 + 2 * 19_997));
  t.true(isSimpleAndUndirected(scaleFree(30, 7, seeded(1))));
});

test("a random graph gives each node distinct others", (t) => {
  const topology = randomGraph(50, 4, seeded(1));
  for (let node = 0; node < 50; node++) t.is(new Set([node, ...neighboursOf(topology, node)]).size, 5);
});

test("too many links are refused before they are built", (t) => {
  const refusal = { name: "InputError", message: /limit of 50,000,000 links/ };
  t.throws(() => grid(1e6, undefined, 1e9), refusal);
  t.throws(() => ring(1e6, 1e5), refusal);
  t.throws(() => randomGraph(1e6, 1000, seeded(1)), refusal);
  t.throws(() => smallWorld(1e6, 1000, 0.1, seeded(1)), refusal);
  t.throws(() => scaleFree(1e6, 1000, seeded(1)), refusal);
});

test("a disconnected graph is told with the coverage that can be reached", (t) => {
  const [warning] = reachNotices(Topology.from(5, (node) => [[1, 2, 0, 4, 3][node]]));
  t.regex(warning, /2 components.*at most 3 of 5 nodes \(60%\), and 52% on average/);
  t.deepEqual(reachNotices(ring(5)), []);
});

test("Maelstrom's topologies have its names and its shapes", (t) => {
  const neighbours = (setting, nodes, takesAnySize = true) => {
    const { topology } = openTopology(setting, { nodes, seed: 1, takesAnySize });
    return degreesOf(topology)
      .map((_, node) => neighboursOf(topology, node).join(""))
      .join(" ");
  };
  t.is(neighbours("line", 4), "1 02 13 2");
  t.is(neighbours("total", 3), "12 02 01");
  t.is(neighbours("grid", 7), "13 024 15 046 135 24 3");
  for (const name of ["tree", "tree2"]) t.is(neighbours(name, 6), "12 034 05 1 1 2");
  for (const setting of ["tree3", { kind: "tree", branching: 3 }])
    t.is(neighbours(setting, 6), "123 045 0 0 1 1");
  t.is(neighbours("tree4", 6), "1234 05 0 0 0 1");
  t.is(neighbours("grid", 1), "");
  t.throws(() => neighbours("grid", 7, false), { message: /no square or near-square layout/ });
  t.throws(() => neighbours("line", 1, false), { message: /^nodes: .*at least 2/ });
  t.throws(() => neighbours({ kind: "tree3", branching: 2 }, 6), { message: /use kind: tree\./ });
});
