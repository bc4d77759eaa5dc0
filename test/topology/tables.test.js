import assert from "node:assert/strict";
import test from "ava";
import fc from "fast-check";
import { parseTopology } from "#src/topology/files/topology-file.js";
import { Topology } from "#src/topology/topology.js";
import { overlayCsv } from "#src/workloads/caches/measurements/overlay.js";
import { linksOf } from "./graphs.js";

const read = (text, options) => parseTopology(Buffer.from(text), "net.txt", options);
const pathOver = (a, b, c) => [`${a}>${b}`, `${b}>${a}`, `${b}>${c}`, `${c}>${b}`].sort();

const SPELLINGS_OF_1_2_3 = [
  "1 2\n2 3",
  "\n  1   2  \n\n3\t\t2\n",
  "# Undirected graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
  "% sym\n1 2 # one, two\n// a remark\n2 3",
  "1 2 {'weight': 1, 'kind': 'a b'}\n2 3 {}",
  "1 2 0,5\n2 3 1,5",
  "1 2 0.5 x\n2 3",
  "1;2;0,5\n2;3;1,5",
  "1, 2,\n,,\n2, 3,",
  "1,\t2\n2,\t3",
  "1|2\n2|3",
  "1,2.0\n2,3.0",
  "1.000000e+00 2.000000e+00\n2.000000e+00 3.000000e+00",
  "sep=;\n1;2\n2;3",
  "Our network, as built\n\nvon;nach\n1;2\n2;3",
  "Links from A to B\n1 2\n2 3",
  "Network\n1 2\n2 3",
  ",,\n,1,2\n,2,3",
  ",Source,Target\n0,1,2\n1,2,3",
  "weight,to,from\n9,2,1\nweight,to,from\n8,3,2",
  ",u,v\n0,1,2\n1,2,3",
  ",0,1\n4,1,2\n9,2,3",
  "id,city1,city2\n1,1,2\n2,2,3\n3,3,2",
  "1 -- 2\n3<->2;",
  '"source","target",note\n"1" , "2","two\nlines"\n# a " here\n2,3,',
  'note\tsource\ttarget\n\t"1"\t2\n\t2\t"3"',
];

test("one graph reads alike in every spelling", (t) => {
  for (const text of SPELLINGS_OF_1_2_3) t.deepEqual(linksOf(read(text).topology), pathOver(1, 2, 3), text);
});

test("pandas' column numbers above words are a header, and KONECT's bipartite columns are two sets", (t) => {
  t.deepEqual(linksOf(read("0,1\nash,elm\nelm,oak").topology), pathOver("ash", "elm", "oak"));
  t.is(read("0,1\n1,ash\nash,elm").topology.nodes, 4);
  t.deepEqual(linksOf(read("% bip unweighted\n% 2 2 1\n1 1\n2 1").topology), pathOver("a1", "b1", "a2"));
});

test("arrows give the direction", (t) => {
  t.deepEqual(linksOf(read('a -> b -> c\n"d e" <- c\n-1 -- a').topology), [
    "-1>a",
    "a>-1",
    "a>b",
    "b>c",
    "c>d e",
  ]);
});

test("any ids that overlay.csv is written with are read back", (t) => {
  const odd = [
    "-1",
    "#a",
    "=1+1",
    "'-1",
    "''#a",
    "%",
    "//",
    "a # b",
    "source",
    "target",
    "NaN",
    "2.0",
    "2",
    "'s",
  ];
  const others = [
    "a,b",
    'a"b',
    "a;b",
    "a|b",
    "1 2",
    "graph [",
    "*vertices 3",
    "->",
    "Total",
    "@x",
    "7",
    "8",
    "0",
    "1",
  ];
  const ids = fc.uniqueArray(fc.constantFrom(...odd, ...others), { minLength: 2, maxLength: 8 });
  const roundTrips = fc.property(ids, (names) => {
    const ring = Topology.from(names.length, (node) => [(node + 1) % names.length], { ids: names });
    const written = [...overlayCsv(ring.plain.adjacency, ring)].join("");
    assert.deepEqual(linksOf(read(written, { directed: true }).topology), linksOf(ring));
    assert.doesNotMatch(written, /(^|,)"?(?:[=+@]|-\D)/m);
  });
  t.notThrows(() => fc.assert(roundTrips, { seed: 1, numRuns: 2000 }));
});

test("ids may be anything", (t) => {
  const cases = [
    ["New York,Boston\nBoston,Router #2", "New York", "Boston", "Router #2"],
    ["New York\tSan Jose\nSan Jose\tRome", "New York", "San Jose", "Rome"],
    ['"New York" Boston\nBoston O\'Hare', "New York", "Boston", "O'Hare"],
    ['"Washington, DC",b\nb,c', "Washington, DC", "b", "c"],
    ["(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}", "(0, 0)", "(0, 1)", "(1, 1)"],
    ["{a} {b}\n{b} {c} {}", "{a}", "{b}", "{c}"],
    ["10.0.0.1 ::1\n::1 __proto__", "10.0.0.1", "::1", "__proto__"],
    ["a Zu\u0308rich\nZürich\u200b b", "a", "Zürich", "b"],
    ["9007199254740993 1\n1 9007199254740992", "9007199254740993", "1", "9007199254740992"],
  ];
  for (const [text, ...ids] of cases) t.deepEqual(linksOf(read(text).topology), pathOver(...ids), text);
});

test("the order of the lines changes nothing, and numbers keep their order", (t) => {
  const lines = Array.from({ length: 60 }, (_, node) => `${node} ${node + 1}`);
  const { topology } = read(["My graph", ...lines].join("\n"));
  t.deepEqual(read(lines.toReversed().join("\n")).topology, topology);
  t.deepEqual(
    topology.details.ids,
    Array.from({ length: 61 }, (_, node) => String(node)),
  );
});

test("edges are one-way only where the file or the scenario says so", (t) => {
  const snap = "# Directed graph (each unordered pair of nodes is saved once)\n1 2";
  t.deepEqual(linksOf(read(snap).topology), ["1>2"]);
  t.regex(read(snap).notices[0], /marks edges as directed/);
  t.is(read(snap, { directed: false }).topology.links, 2);
  t.is(read("1 2", { directed: true }).topology.links, 1);
  t.deepEqual(linksOf(read("Source,Target,Type\n1,2,Directed\n2,3,Undirected").topology), [
    "1>2",
    "2>3",
    "3>2",
  ]);
});

test("whatever is left out or doubtful gets a notice", (t) => {
  t.deepEqual(read("1 2\n2 1\n1 2\n3 3").notices, [
    "net.txt: removed 2 parallel edges.",
    "net.txt: removed 1 self-loop.",
  ]);
  t.is(read("1 2\n3 3").topology.nodes, 3);
  t.regex(read("von nach\n1 2").notices[0], /line 1: skipped "von nach"/);
  t.regex(read("1 2 7\n2 3 8").notices[0], /columns 1 and 2/);
  t.regex(read("Rome Oslo\nOslo rome").notices[0], /"Rome" \(line 1\) and "rome" \(line 2\) are two nodes/);
  t.regex(read("1 2\n2 3\n3 x4").notices[0], /line 3: "x4" is read as a node/);
  t.regex(read("a\t0.5\nb\t0.5").notices[0], /If it is a weight/);
});

test("what could be misread is refused with its line", (t) => {
  const refused = [
    ["Sender,Empfänger\nAnna,Ben\nBen,Cem", /line 1: .*edge or a heading/],
    ["Figure 1\n1 2\n2 3", /line 1: .*edge or a heading/],
    ["Network of 2024\nann ben 1\nben cem 2", /line 1: .*edge or a heading/],
    ["start end\nend a", /line 1: .*edge or a heading/],
    ["a start\nstart end\nend b", /line 1: .*looks like an edge/],
    ["3 3\n0 1\n1 2\n2 0", /line 1: .*numbers of nodes and edges/],
    ["1 2\n3\n2 3", /line 2: "3" is not an edge/],
    ["1,2,5\n2,,5", /line 2: .*not an edge/],
    ["1,2\n2,3\n3,NaN", /line 3: .*missing value/],
    ["1,2\n#N/A,3\n2,3", /line 2: .*spreadsheet's error/],
    ["1 2\n#REF! 3\n2 3", /line 2: /],
    ["Boston Rome\nRome Oslo\nNew York Boston", /line 3: .*space in it/],
    ["from,to\nWashington, DC,Rome", /line 2: has 3 cells/],
    ["a b\t0.5\nb c\t0.5", /line 1: a tab or a space/],
    ["a,+1 b,+2 4\nb,+2 c,+3 7\nc,+3 a,+1 5", /line 1: a comma or a space/],
    ["id,parent,weight\n1,5,7\n2,5,8\n3,6,9", /line 1: .*number the rows.* 2 and 3, or to 1 and 2/],
    ['"u" "v"\n"1" 10 11\n"2" 11 12\n"3" 12 10', /line 1: .*number the rows/],
    [",7,8\n5,6,7\n6,7,8", /line 1: the first cell is empty/],
    ["0,12,30\n12,0,21\n30,21,0", /a matrix/],
    ["0 7 9 4\n3 0 8 1\n5 6 0\n2 2 2 0", /a matrix/],
    ["x,a,b,c\na,1,2,3\nb,4,5,6\nc,7,8,9", /a matrix/],
    ["0 1 3\n1 0 2\n2 1 3\n3 2 0\n4 5 6\n5 4 6\n6 4 5", /topology.format: adjacency-list/],
    ["0: 1\n1: 2", /topology.format: adjacency-list/],
    ["a pp b\nb pd c\nc pp d", /topology.format: sif/],
    ["1 -> 2 0.5\n2 -> 3 0.5", /line 1: "->" is an arrow/],
    ["from,to,to\n1,2,3", /line 1: two columns/],
    ['a,b,"x\nb,c,"y"\nc,d', /line 1: a quote/],
    ["a,b,x;y\nb,c,x;z", /line 1: a semicolon or a comma/],
    ["0 1 1\n1 0 0\n1 0 0", /a matrix. Set topology.format: matrix/],
    ["0 1 2\n1 2\n2 0", /line 1: .*adjacency list/],
    ["%%MatrixMarket matrix\n3 3 1\n1 2", /Matrix Market/],
    ["graph {\na -- b\n}", /Graphviz/],
    ["source,target\n", /fewer than two nodes/],
    [`1 ${"2".repeat(2000)}`, /line 1: an id is over the limit/],
    ["1 ".repeat(60_000), /line 1: is over the limit/],
  ];
  for (const [text, message] of refused)
    t.throws(() => read(text), { name: "InputError", message }, text.slice(0, 60));
});

test("the scenario settles what is ambiguous", (t) => {
  t.is(read("Sender,Empfänger\nAnna,Ben", { header: true }).topology.nodes, 2);
  t.is(read("Sender,Empfänger\nAnna,Ben", { header: false }).topology.nodes, 4);
  t.deepEqual(linksOf(read("a,b,x;y\nb,c,x;z", { separator: "comma" }).topology), pathOver("a", "b", "c"));
  t.is(read("0 1 2\n1 2\n2 0", { source: 1, target: 2 }).topology.links, 6);
  t.deepEqual(
    linksOf(read("nr von nach\n7 1 2\n8 2 3", { source: 2, target: 3 }).topology),
    pathOver(1, 2, 3),
  );
  t.throws(() => read("von,nach\n1,2", { source: "vom", target: "nach" }), { message: /Did you mean von/ });
});

const RING = [1, 2, 3, 4, 5, 6].map((node) => [node, (node % 6) + 1]);
const linesOf = (rows, separator = " ") => rows.map((cells) => cells.join(separator)).join("\n");
const NODE_ROWS = RING.map(([node]) => [node, 100 * node + 7, 950 - 31 * node]);
const COLUMNS = { source: 2, target: 3 };

/** Each has the ring, a refusal, and a way to follow its advice: keys, or the edited text. Some are past an earlier refusal. */
const TWO_READINGS = {
  "times first": [
    linesOf(RING.map((edge, row) => [20 * row + 20, ...edge])),
    /columns 2 and 3, or 1 and 2/,
    COLUMNS,
  ],
  "times first, under a header of unknown names": [
    linesOf([["t", "who", "whom"], ...RING.map((edge, row) => [`2024-01-0${row + 1}`, ...edge])], ","),
    /columns 2 and 3/,
    { ...COLUMNS, header: true },
    { header: true },
  ],
  "snapshots first, among the ids": [
    linesOf([1, 2, 1, 2, 1].flatMap((snapshot) => RING.map((edge) => [snapshot, ...edge]))),
    /columns 2 and 3/,
    COLUMNS,
  ],
  "nodes, and then edges of the same width": [
    linesOf([[6, 6], ...NODE_ROWS, ...RING.map((edge) => [...edge, 70])]),
    /line 8: .*Remove lines 1 to 7/,
    linesOf(RING.map((edge) => [...edge, 70])),
  ],
  "labelled nodes, and then edges": [
    linesOf([...RING.map(([node]) => [node, `town${node}`]), ["#"], ...RING]),
    /line 8: .*Remove lines 1 to 6/,
    linesOf(RING),
    { header: false },
  ],
  "edges, and then nodes": [
    linesOf([...RING, ...NODE_ROWS]),
    /line 7: the rows change from 2 cells to 3/,
    linesOf(RING),
  ],
  "a count first": [linesOf([[6], ...RING]), /set topology.header: true/, { header: true }],
  "two separators": [
    linesOf(RING.map(([from, to], row) => [`${from},${to}`, 10 + row, 0])).replaceAll(
      /(\d),(\d)/g,
      "n$1,n$2",
    ),
    /both a comma and a space/,
    linesOf(
      RING.map((edge, row) => [...edge, 10 + row, 0]),
      ",",
    ),
  ],
};

for (const [name, [text, refusal, advice, given]] of Object.entries(TWO_READINGS))
  test(`a table with ${name} is refused, and its advice leads to the right graph`, (t) => {
    t.throws(() => read(text, given), { message: refusal });
    const { topology } = typeof advice === "string" ? read(advice) : read(text, advice);
    t.deepEqual(linksOf(topology), linksOf(read(linesOf(RING)).topology));
  });

test("weights that look like ids, and edges that lack one, are no reason to refuse", (t) => {
  const pendants = RING.map(([node]) => [node, node + 6]);
  for (const rows of [
    RING.map((edge, row) => [...edge, ((row + 3) % 6) + 1]),
    RING.map(([from, to], row) => [from.toFixed(1), to, ((row + 3) % 6) + 1]),
    RING.map((edge, row) => (row % 2 === 0 ? edge : [...edge, 0.5])),
    [...pendants, ...RING].map((edge) => [...edge, 0.5]),
    RING.map(([node]) => [0, node, 7 - node]),
  ])
    t.is(read(linesOf(rows)).reading.edges, rows.length);
});

test("a dynamic KONECT graph is read as it stands at its end", (t) => {
  const rows = "1 2 +1 10\n1 3 +1 20\n2 3 +1 30\n3 1 -1 40\n2 3 -1 50\n2 3 +1 60";
  t.deepEqual(linksOf(read(`% sym dynamic\n${rows}`).topology), pathOver(1, 2, 3));
  t.is(read(`% sym signed\n${rows}`).reading.edges, 3);
});

test("Matrix Market's unsigned integers are integers", (t) => {
  const text = "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n3 3 2\n2 1 1\n3 2 1";
  t.deepEqual(linksOf(read(text).topology), pathOver(1, 2, 3));
});
