import assert from "node:assert/strict";
import test from "ava";
import fc from "fast-check";
import { componentSizes } from "#src/topology/components.js";
import { parseTopology } from "#src/topology/files/topology-file.js";
import { revivedTopology, SpreadTopology } from "#src/topology/spread.js";
import { Topology } from "#src/topology/topology.js";
import { linksOf, neighboursOf, valuesOf } from "./graphs.js";

const read = (text, options) => parseTopology(Buffer.from(text), "net", options);
const BOTH = { delay: "latency", loss: "packet_loss" };
const bothWays = (first, second) => ({ "1>2": first, "2>1": first, "2>3": second, "3>2": second });

const GML = `graph [ node [ id 1 host_bandwidth_up "1 Gbit" ] node [ id 2 ] node [ id 3 ]
edge [ source 1 target 2 latency "30 ms" packet_loss 0.25 jitter "1 ms" ]
edge [ source 2 target 3 latency "1500 us" packet_loss 0.0 ] ]`;
const GRAPHML = `<graphml><key id="d" for="edge" attr.name="latency"/>
<key id="p" for="edge" attr.name="packet_loss"><default>0</default></key>
<graph><node id="1"/><node id="2"/><node id="3"/>
<edge source="1" target="2"><data key="d">30ms</data><data key="p">0.25</data></edge>
<edge source="2" target="3"><data key="d"> 1.5 ms </data></edge></graph></graphml>`;

test("a link's delay and loss read alike in every format and unit", (t) => {
  const spellings = [
    [GML, BOTH],
    [GRAPHML, BOTH],
    ["source,target,latency,packet_loss\n1,2,30ms,25%\n2,3,1.5ms,0", BOTH],
    [
      "Links\nPacket Loss;from;to;Latency\n25;1;2;30\n0;2;3;1,5",
      { ...BOTH, delayUnit: "ms", lossUnit: "percent" },
    ],
    ["a,b,latency,unit,packet_loss\n1,2,0.03,s,0.25\n2,3,1.5,ms,0", BOTH],
    ["1 2 30 ms 25 %\n2 3 1.5 ms 0", { delay: 3, loss: 4 }],
    ["1 2 60 0.4375\n2 3 3 0", { delay: 3, loss: 4, delayUnit: "ms", roundTrip: true }],
    [
      "1 2 {'latency': 30, 'packet_loss': 0.25}\n2 3 {'packet_loss': 0, 'latency': '1.5ms'}",
      { ...BOTH, delayUnit: "ms" },
    ],
  ];
  for (const [text, options] of spellings) {
    t.deepEqual(valuesOf(read(text, options), "delaysMs"), bothWays(30, 1.5), text);
    t.deepEqual(valuesOf(read(text, options), "losses"), bothWays(0.25, 0), text);
  }
});

test("a CSV file's delays stay with their links, whatever the order of its rows and columns", (t) => {
  const edges = fc.uniqueArray(
    fc.tuple(fc.nat(9), fc.integer({ min: 10, max: 19 }), fc.integer({ min: 1, max: 999 })),
    {
      minLength: 1,
      selector: ([from, to]) => `${from} ${to}`,
    },
  );
  const order = fc.shuffledSubarray([0, 1, 2], { minLength: 3 });
  const property = fc.property(edges, order, fc.constantFrom(",", ";", "\t", " "), (rows, columns, mark) => {
    const text = [["source", "target", "delay"], ...rows].map((cells) =>
      columns.map((column) => cells[column]).join(mark),
    );
    const file = read(text.join("\n"), { delay: "delay", delayUnit: "ms", directed: true });
    assert.deepEqual(
      valuesOf(file, "delaysMs"),
      Object.fromEntries(rows.map(([from, to, delay]) => [`${from}>${to}`, delay])),
    );
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 300 }));
});

test("values apply only when asked for, and those left out are named with their key", (t) => {
  const { links, notices } = read(GML);
  t.is(links, null);
  t.deepEqual(
    notices.map((notice) => /"(\w+)".* ((?:topology|faults)\.\w+)/.exec(notice).slice(1)),
    [
      ["jitter", "faults.jitter"],
      ["latency", "topology.delay"],
      ["packet_loss", "topology.loss"],
      ["host_bandwidth_up", "faults.rate"],
    ],
  );
  t.deepEqual(read(GRAPHML, BOTH).notices, []);
  t.regex(read("von nach avgRTT\n1 2 5\n2 3 5").notices.join(), /"avgRTT" looks like delay/);
  t.regex(read("1 2 {'delay': 5}").notices.join(), /"delay" looks like delay/);
  t.regex(read("from,to,rtt\n1,2,5ms", { delay: "rtt" }).notices[0], /topology.roundTrip/);
  t.deepEqual(read("from,to,shipping,grouping\n1,2,5,6").notices, []);
});

test("a value that is missing, damaged or in doubt is refused with its line", (t) => {
  const csv = (row) => `source,target,latency,packet_loss\n1,2,5ms,0\n${row}\n3,4,5ms,0`;
  const refused = [
    [csv("2,3,5,0"), /line 3, column 3: .*no unit.*topology.delayUnit/],
    [csv("2,3,-5ms,0"), /line 3, column 3: .*negative/],
    [csv("2,3,,0"), /line 3, column 3: the delay is missing/],
    [csv("2,3,5ms,"), /line 3, column 4: the loss is missing/],
    [csv("2,3,0"), /line 3: has 3 cells/],
    [csv("2,3,5,5ms,0"), /line 3: has 5 cells/],
    [csv("2,3,1min,0"), /line 3, column 3: .*too long/],
    [csv("2,3,5ms,2"), /line 3, column 4: .*lossUnit: percent/],
    [csv("2,3,5ms,101%"), /line 3, column 4: .*over 100%/],
    [csv("2,1,6ms,0"), /line 3: .*another delay on line 2.*directed: true/],
    [
      csv("2,3,5ms,0").replace("latency", "latenzy"),
      /line 1: no column is named "latency". Did you mean latenzy/,
    ],
    ["1,2,5ms,0\n2,3,5ms,0", /line 1: the columns have no names/],
    [GML.replace('latency "1500 us"', ""), /line 3: this edge has no "latency"/],
    [GML.replace('latency "1500 us"', 'latency "1 ms" latency "2 ms"'), /line 3: .*"1 ms and 2 ms"/],
    [GML.replaceAll("latency", "Latenz"), /line 2: .*topology.delay.*Latenz/],
  ];
  for (const [text, message] of refused)
    t.throws(() => read(text, { ...BOTH, mostDelayMs: 3000 }), { name: "InputError", message }, text);
  t.throws(() => read("from,to,loss (%)\n1,2,0.5", { loss: 3 }), { message: /topology.lossUnit/ });
  t.throws(() => read("from,to,delay_us\n1,2,5", { delay: 3, delayUnit: "ms" }), {
    message: /delayUnit is ms/,
  });
});

test("a delay from distance follows the great circle", (t) => {
  const map = `graph [ node [ id 1 label "Z&uuml;rich" Latitude 0 Longitude 170 ] node [ id 2 lat 0 lon -100 ]
    node [ id 3 latitude 60 longitude -100 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]`;
  const file = read(map, { delay: "distance", speed: "100000km/s" });
  const circleMs = (2 * Math.PI * 6371) / 100;
  const { "1>2": quarter, "3>2": sixth } = valuesOf(file, "delaysMs");
  t.deepEqual([quarter.toFixed(6), sixth.toFixed(6)], [(circleMs / 4).toFixed(6), (circleMs / 6).toFixed(6)]);
  t.is(file.topology.details.labels[0], "Zürich");
  t.throws(() => read(map.replace("lat 0", ""), { delay: "distance" }), {
    message: /line 1: the node "2" has no latitude/,
  });
  t.throws(() => read(map.replace("60", "160"), { delay: "distance" }), {
    message: /line 2: "160" is not a latitude/,
  });
});

test("Shadow's spellings and defaults are read as Shadow reads them", (t) => {
  const sparing = GML.replace("packet_loss 0.0", "").replace('"30 ms"', '"2 secs"');
  const file = read(sparing, BOTH);
  t.deepEqual(
    [valuesOf(file, "delaysMs"), valuesOf(file, "losses")],
    [bothWays(2000, 1.5), bothWays(0.25, 0)],
  );
  t.regex(file.notices.join(), /line 3: an edge with no packet_loss loses nothing/);
  t.throws(() => read(GML.replaceAll("packet_loss", "loss"), BOTH), { message: /no "packet_loss"/ });
});

test("a loss that the nodes have is never passed over in silence", (t) => {
  const onBoth = GML.replace("id 2", "id 2 packet_loss 0.4");
  t.regex(read(onBoth, BOTH).notices.join(), /the nodes' "packet_loss" looks like loss, and is not used/);
  const onNodes = onBoth.replace(/packet_loss 0\.(25|0)/g, "");
  t.throws(() => read(onNodes, BOTH), { message: /has it on its nodes.*faults\.links/ });
  t.notRegex(read(onNodes).notices.join(), /set topology.loss/);
});

test("spread nodes link to all at their own site and at its neighbours", (t) => {
  const property = fc.property(
    fc.array(fc.array(fc.nat(5)), { minLength: 6, maxLength: 6 }),
    fc.integer({ min: 7, max: 40 }),
    (lists, nodes) => {
      const sites = Topology.from(6, (site) =>
        [...new Set(lists[site])].filter((other) => other !== site).sort(),
      );
      const spread = revivedTopology(structuredClone(new SpreadTopology(nodes, sites).plain));
      const all = Array.from({ length: nodes }, (_, node) => node);
      const siteOf = (node) => Math.floor((6 * node) / nodes);
      const isLinked = (a, b) => a !== b && (siteOf(a) === siteOf(b) || lists[siteOf(a)].includes(siteOf(b)));
      const stored = Topology.from(nodes, (a) => all.filter((b) => isLinked(a, b)));
      for (const a of all)
        assert.deepEqual(
          neighboursOf(spread, a),
          all.filter((b) => spread.hasLink(a, b)),
        );
      assert.deepEqual(
        [linksOf(spread), spread.links, componentSizes(spread)],
        [linksOf(stored), stored.links, componentSizes(stored)],
      );
    },
  );
  t.notThrows(() => fc.assert(property, { seed: 1 }));
});
