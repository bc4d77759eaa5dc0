import assert from "node:assert/strict";
import test from "ava";
import fc from "fast-check";
import { parseTopology } from "#src/topology/files/topology-file.js";
import { linksOf, valuesOf } from "./graphs.js";

const DELAYS = { format: "matrix", delay: "cells", delayUnit: "ms", mostDelayMs: 3000 };
const read = (text, options = DELAYS, name = "net.txt") => parseTopology(Buffer.from(text), name, options);
const holds = (t, property) => t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 300 }));

/** Every node has a link, and no row can pass for the columns' numbers. */
const squares = fc.integer({ min: 3, max: 9 }).chain((size) => {
  const cell = fc.oneof(
    fc.constant(0),
    fc.integer({ min: 40, max: 4000 }).map((quarters) => quarters / 4),
  );
  const row = fc.array(cell, { minLength: size, maxLength: size });
  return fc
    .array(row, { minLength: size, maxLength: size })
    .map((rows) =>
      rows.map((cells, i) =>
        cells.map((value, j) => (i === j ? 0 : j === (i + 1) % size ? value + 10.5 : value)),
      ),
    );
});
const cellsOf = (rows, nameOf) =>
  Object.fromEntries(
    rows.flatMap((cells, i) =>
      cells.flatMap((value, j) => (value > 0 ? [[`${nameOf(i)}>${nameOf(j)}`, value]] : [])),
    ),
  );
const town = (index) => `town${index}`;
const joined = (rows, mark = ",") => rows.map((cells) => cells.join(mark)).join("\n");
const labelled = (rows, nameOf) => rows.map((cells, i) => [nameOf(i), ...cells]);
const namesOf = (rows, nameOf) => rows.map((_, i) => nameOf(i));
const fromOne = (index) => String(index + 1);

const LAYOUTS = {
  bare: [String, (rows) => joined(rows)],
  numpy: [
    String,
    (rows) =>
      joined(
        rows.map((cells) => cells.map((value) => value.toExponential(18))),
        " ",
      ),
  ],
  "decimal commas": [String, (rows) => `Pings\n\n${joined(rows, ";").replaceAll(".", ",")}`],
  "decimal commas and spaces": [String, (rows) => joined(rows, " ").replaceAll(".", ",")],
  "units in the cells": [
    String,
    (rows) =>
      joined(
        rows.map((cells) => cells.map((value) => `${value} ms`)),
        " ",
      ),
  ],
  "an empty diagonal": [String, (rows) => joined(rows.map((cells, i) => cells.with(i, "")))],
  "names above": [town, (rows) => joined([namesOf(rows, town), ...rows], "\t")],
  "names beside": [town, (rows) => joined(labelled(rows, town))],
  "pandas, numbered": [String, (rows) => joined([["", ...namesOf(rows, String)], ...labelled(rows, String)])],
  "pandas, with no index": [String, (rows) => joined([namesOf(rows, String), ...rows])],
  "sorted rows": [
    town,
    (rows) => joined([["from", ...namesOf(rows, town)], ...labelled(rows, town).reverse()]),
  ],
  "R's write.csv": [
    fromOne,
    (rows) =>
      joined([['""', ...namesOf(rows, (i) => `"V${i + 1}"`)], ...labelled(rows, (i) => `"${i + 1}"`)]),
  ],
  "R's write.table": [town, (rows) => joined([namesOf(rows, town), ...labelled(rows, town)], " ")],
};

for (const [title, [nameOf, write]] of Object.entries(LAYOUTS)) {
  test(`a matrix gives each link its cell: ${title}`, (t) => {
    holds(
      t,
      fc.property(squares, (rows) =>
        assert.deepEqual(valuesOf(read(write(rows)), "delaysMs"), cellsOf(rows, nameOf)),
      ),
    );
  });

  test(`a matrix that has lost a row or a cell is refused: ${title}`, (t) => {
    const damaged = fc.property(squares, fc.boolean(), (rows, losesRow) => {
      const lines = write(rows).split("\n");
      const text = losesRow
        ? lines.slice(0, -1)
        : lines.with(-2, lines.at(-2).replace(/[,;\t ][^,;\t ]+(,\d+| ms)?$/, ""));
      fc.pre(losesRow || !title.startsWith("decimal"));
      assert.throws(() => read(text.join("\n")), { name: "InputError", message: /line \d+/ });
    });
    holds(t, damaged);
  });

  test(`a matrix is not taken for an edge list: ${title}`, (t) => {
    holds(
      t,
      fc.property(squares, (rows) => assert.throws(() => read(write(rows), {}), { name: "InputError" })),
    );
  });
}

test("a bad cell is refused with its line and column", (t) => {
  const withCell = (cell) => `0;5;6\n5;0;${cell}\n6;7;0`;
  const refused = [
    ["-1", /is negative/],
    ["", /has 2 cells/],
    ["NaN", /is missing/],
    ["1e999", /finite number/],
    ["3001", /too long.*raise period/],
    ["4s", /too long/],
    ["7 kg", /is not a delay/],
    ["1,234", /could mean 1234 or 1.234/],
    ["7;8", /has 4 cells/],
  ];
  for (const [cell, message] of refused)
    t.regex(t.throws(() => read(withCell(cell)), { message }).message, /line 2(, column 3)?: /);

  t.throws(() => read("0;1.234\n2,5;0"), { message: /line 1, column 2: .*thousands/ });
  t.throws(() => read("0,5\n5,0", { delay: "cells" }), { message: /line 1, column 2: .*topology.delayUnit/ });
  t.throws(() => read(",a,b\na,0,5\nc,5,0"), { message: /line 1: the column "b" has no row/ });
});

test("a first row of 0, 1, 2 could be values or a header", (t) => {
  const hops = "0 1 2\n1 0 1\n2 1 0";
  t.throws(() => read(hops), { message: /line 1: .*topology.header/ });
  t.is(read(hops, { ...DELAYS, header: false }).topology.links, 6);
});

test("zero is no link, unless the cells are losses", (t) => {
  const text = "0 0.5 0\n0.5 0 0.25\n0 0.25 0";
  t.regex(read(text).notices[0], /0 is read as no link, in 2 cells/);
  t.regex(read(text, { format: "matrix" }).notices[0], /topology.delay: cells/);
  t.like(valuesOf(read(text, { loss: "cells" }), "losses"), { "0>1": 0.5, "0>2": 0 });
  t.deepEqual(read("0 1 0\n1 0 1\n0 1 0", { format: "matrix" }).notices, []);
});

test("Matrix Market gives each link its entry, in either layout", (t) => {
  const property = fc.property(squares, fc.boolean(), fc.boolean(), (given, isArray, isMirrored) => {
    const size = given.length;
    const rows = given.map((cells, i) =>
      cells.map((value, j) => (isMirrored ? Math.max(value, given[j][i]) : value)),
    );
    const places = rows.flatMap((_, j) =>
      rows.flatMap((_, i) => (isMirrored && i < j ? [] : [[i + 1, j + 1, rows[i][j]]])),
    );
    const entries = isArray
      ? places.map(([, , value]) => [value])
      : places.filter(([, , value]) => value > 0);
    const banner = `%%MatrixMarket matrix ${isArray ? "array" : "coordinate"} real ${isMirrored ? "symmetric" : "general"}\n% a remark\n`;
    const text = banner + joined([isArray ? [size, size] : [size, size, entries.length], ...entries], " ");
    const options = { delay: "cells", delayUnit: "ms" };
    assert.deepEqual(valuesOf(read(text, options), "delaysMs"), cellsOf(rows, fromOne));
    assert.throws(() => read(text.replace(/\n.*$/, ""), options), /line \d+: the file ends/);
    assert.throws(() => read(text.replace(/\n.*$/, "$&$&"), options), /line \d+: is an entry more/);
  });
  holds(t, property);
});

test("Matrix Market keeps nodes with no entry, and refuses what is no graph", (t) => {
  const pattern = (body) => `%%MatrixMarket matrix coordinate pattern symmetric\n${body}`;
  t.like(read(pattern("4 4 1\n2 1"), {}).reading, {
    format: "matrix-market",
    nodes: 4,
    edges: 1,
    directed: false,
  });
  t.throws(() => read(pattern("3 4 1\n2 1"), {}), { message: /line 2: .*must be square/ });
  t.throws(() => read(pattern("3 3 1\n0 1"), {}), { message: /line 3: .*outside the matrix/ });
  t.throws(() => read(pattern("3 3 1\n2 1"), { delay: "cells" }), { message: /line 1: .*no values/ });
});

const graphs = fc.integer({ min: 4, max: 12 }).chain((size) =>
  fc.array(fc.tuple(fc.nat(size - 1), fc.nat(size - 1)), { maxLength: 30 }).map((pairs) => {
    const edges = [[0, 1], ...pairs].filter(([a, b]) => a !== b);
    return Array.from({ length: size }, (_, node) => [
      ...new Set(edges.flatMap(([a, b]) => (a === node ? b + 1 : b === node ? a + 1 : []))),
    ]);
  }),
);
const later = (list, node) => list.filter((other) => other > node + 1);
const LISTS = {
  "both.adjlist": (lists) =>
    joined(
      lists.map((list, node) => [node + 1, ...list]),
      " ",
    ),
  "networkx.adjlist": (lists) =>
    `# written by a tool\n${joined(
      lists.map((list, node) => [node + 1, ...later(list, node)]),
      " ",
    )}`,
  "commas.adjlist": (lists) => joined(lists.map((list, node) => [node + 1, ...list])),
  "colons.adjlist": (lists) => lists.map((list, node) => `${node + 1}: [${list.join(", ")}]`).join("\n"),
  "net.sif": (lists) =>
    joined(
      lists.map((list, node) => (list.length === 0 ? [node + 1] : [node + 1, "pp", ...list])),
      "\t",
    ),
  "net.metis": (lists) => `${joined([[lists.length, lists.flat().length / 2], ...lists], " ")}\n`,
  "weighted.metis": (lists) =>
    `${joined([[lists.length, lists.flat().length / 2, "011"], ...lists.map((list) => [9, ...list.flatMap((other) => [other, 7])])], " ")}\n`,
};

for (const [name, write] of Object.entries(LISTS))
  test(`${name} gives its graph`, (t) => {
    const property = fc.property(graphs, (lists) => {
      const { topology, notices } = read(write(lists), {}, name);
      assert.equal(topology.nodes, lists.length);
      assert.deepEqual(
        linksOf(topology),
        lists.flatMap((list, node) => list.map((other) => `${node + 1}>${other}`)).sort(),
      );
      assert.deepEqual(notices, []);
    });
    holds(t, property);
  });

test("METIS is known by its counts, and an edge list is no adjacency list", (t) => {
  t.like(read("4 4\n2 3 4\n1 3\n1 2\n1", {}).reading, { format: "metis", nodes: 4, edges: 4 });
  t.throws(() => read("4 5\n2 3 4\n1 3\n1 2\n1", { format: "metis" }), {
    message: /line 1: announces 4 nodes and 5 edges/,
  });
  t.throws(() => read("1 2 5\n1 3 6", { format: "adjacency-list" }), {
    message: /line 2: "1" has its neighbours on line 1/,
  });
  t.throws(() => read("1 2 0.5\n2 3 0.5", { format: "adjacency-list" }), {
    message: /line 1: "0.5" is no neighbour/,
  });
});

test("a packed file is named as such", (t) => {
  for (const [packer, hex] of Object.entries({
    xz: "fd377a585a000004",
    bzip2: "425a6839314159265359d372630900000158",
    zstd: "28b52ffd0458",
  }))
    t.throws(() => parseTopology(Buffer.from(hex, "hex"), "net"), {
      message: new RegExp(`not text, but application/(x-)?${packer}. Unpack`),
    });
});
