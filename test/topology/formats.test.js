import test from "ava";
import fc from "fast-check";
import { parseTopology } from "#src/topology/files/topology-file.js";
import { SAVED_AS } from "../base/encodings.js";
import { linksOf } from "./graphs.js";

const SAMPLES = {
  "net.txt": "# A path\nZürich b\nb c\n",
  "net.csv": 'source,target,weight\n"Zürich",b,1.5\nb,c,2\n',
  "net.gml": `Creator "a [tool]"
graph [
  Source "an atlas" # a remark
  edge [ Source "a survey" source "Z&#252;rich" target "b" ]
  node [ id "Zürich" label "R&amp;D" graphics [ id 7 ] ]
  node [ id "b" label "R&amp;D" ]
  node [ id "c" ]
  edge [ source "b" target "c" weight -1.5e3 ]
]
`,
  "net.graphml": `<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"/>
  <graph edgedefault="undirected">
    <!-- <edge source="Zürich" target="c"/> -->
    <edge source="Z&#252;rich" target="b"/>
    <node id="Zürich"><data key="d0">R&amp;D</data></node>
    <node id="b"><data key="d0"><![CDATA[R&D]]></data></node>
    <node id="c"><data key="d1"><node id="not one"/></data></node>
    <edge source="b" target="c"/>
  </graph>
</graphml>
`,
};
const read = (text, path, options) => parseTopology(Buffer.from(text), path, options);
const edited = (path, from, to) => read(SAMPLES[path].replace(from, to), path);

test("every format gives the same graph, however it was saved or named", (t) => {
  const links = ["Zürich>b", "b>Zürich", "b>c", "c>b"];
  for (const [path, text] of Object.entries(SAMPLES)) {
    for (const [name, save] of Object.entries(SAVED_AS))
      t.deepEqual(linksOf(parseTopology(save(text), path).topology), links, `${path} as ${name}`);

    t.deepEqual(linksOf(read(`\n${text.replaceAll("\n", "\n\n")}`, "net").topology), links, path);
  }
});

test("nodes are keyed by id, and labels may repeat", (t) => {
  for (const path of ["net.gml", "net.graphml"])
    t.deepEqual(read(SAMPLES[path], path).topology.details, {
      ids: ["b", "c", "Zürich"],
      labels: ["R&D", "c", "R&D"],
    });
});

test("a file's direction is followed", (t) => {
  const oneWay = ["Zürich>b", "b>c"];
  t.deepEqual(linksOf(edited("net.gml", /\]\n$/, "directed 1 ]").topology), oneWay);
  t.deepEqual(linksOf(edited("net.graphml", '"undirected"', '"directed"').topology), oneWay);
  t.is(edited("net.graphml", 'source="b"', 'directed="true" source="b"').topology.links, 3);
});

test("a node with no edge is kept", (t) => {
  t.is(edited("net.gml", "node [", "node [ id 9 ] node [").topology.nodes, 4);
});

test("a damaged file is refused with its line", (t) => {
  const refused = [
    ["net.gml", 'target "c"', 'target "d"', /^net.gml: line 8: no node has the id "d"/],
    ["net.gml", 'id "c"', 'id "b"', /line 7: a second node/],
    ["net.gml", 'id "c"', "", /line 7: this node has no id/],
    ["net.gml", 'id "c" ]', 'id "c"', /never closed/],
    ["net.gml", 'id "c"', 'id "c', /line 7: a quote is never closed/],
    ["net.gml", 'id "c"', 'id "c" id "d"', /line 7: id is given twice/],
    ["net.gml", /$/, "edge [ source 1 target 2 ]", /line 10: .*not directly inside/],
    ["net.gml", /$/, "graph [ ]", /line 10: a second graph/],
    ["net.gml", "graphics [", "a [".repeat(1000), /nesting is over the limit/],
    ["net.graphml", 'source="b"', 'source="d"', /line 10: no node has the id "d"/],
    ["net.graphml", "</graphml>", "", /not well-formed/],
    ["net.graphml", '"undirected"', '"both"', /line 4: edgedefault is "both"/],
    ["net.graphml", "</graph>", "<hyperedge/></graph>", /line 11: a <hyperedge>/],
    ["net.graphml", "</graph>", "</graph><graph/>", /line 11: a second graph/],
    ["net.graphml", "</graph>", "<a>".repeat(1000), /nesting is over the limit/],
    ["net.graphml", "?>", '?><!DOCTYPE graphml [<!ENTITY a "aa">]>', /line 1: XML entities are not expanded/],
    ["net.graphml", "<graphml", "<gexf", /root element is "gexf"/],
  ];
  for (const [path, from, to, message] of refused)
    t.throws(() => edited(path, from, to), { name: "InputError", message });
});

for (const [path, text] of Object.entries(SAMPLES))
  test(`arbitrary bytes in ${path} give a sound graph or a clean error`, (t) => {
    const sample = Buffer.from(text);
    const insert = fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.string({ unit: fc.constantFrom(...'[]<>"#,;\t\n 01a') }),
    );
    const damaged = fc
      .tuple(fc.nat(sample.length), fc.nat(20), insert)
      .map(([at, cut, bytes]) =>
        Buffer.concat([sample.subarray(0, at), Buffer.from(bytes), sample.subarray(at + cut)]),
      );
    const isClean = (bytes) => {
      try {
        const { nodes, adjacency, details } = parseTopology(Buffer.from(bytes), path).topology.plain;
        return (
          new Set(details.ids).size === nodes && (adjacency?.targets ?? []).every((node) => node < nodes)
        );
      } catch (error) {
        return error.name === "InputError" && error.message.startsWith(`${path}: `);
      }
    };
    const property = fc.property(
      fc.oneof(fc.uint8Array({ size: "medium" }), insert, damaged, damaged),
      isClean,
    );
    t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 500 }));
  });
