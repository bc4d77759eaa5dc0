import test from "ava";
import { parseTopology } from "#src/topology/files/topology-file.js";

/** The error that the text gets, or else its notices. */
function adviceOn(text, options) {
  try {
    return parseTopology(Buffer.from(text), "net", options).notices.join("\n");
  } catch (error) {
    if (error.name !== "InputError") throw error;
    return `error: ${error.message}`;
  }
}

const withColumns = (names) => `from,to,${names}\nx,y,${names.replace(/[^,]+/g, "0.5")}`;

test("adjacency-list is advised for a list of neighbours, and not for one with degrees or weights", (t) => {
  for (const text of ["1 2 3\n2 3 1\n3", "7: 8 9\n8: 9\n9: 7"]) {
    t.regex(adviceOn(text), /^error: .*topology.format: adjacency-list/);
    t.is(parseTopology(Buffer.from(text), "net", { format: "adjacency-list" }).topology.nodes, 3);
  }
  for (const text of [
    "7 (2) [8, 9]\n8 (1) [7]\n9 (1) [7]",
    "7 (2) [8, 9]\n8 (2) [7, 9]\n9 (2) [7, 8]",
    "1 3 2 3 4\n2 1 1\n3 2 1 4\n4 2 1 3",
    "a: 2 b c\nb: 1 a\nc: 1 a",
    "a: b(4) c(9)\nb: c(2)\nc: a(1)",
    "a: b 0.5 c 0.25\nb: a 0.5\nc: a 0.25",
  ]) {
    t.regex(adviceOn(text), /^error: /);
    t.notRegex(adviceOn(text), /adjacency-list/);
  }
});

test("sif is not advised where it would take values for nodes", (t) => {
  const rows = ["a pp b", "b pp c", "c pp d", "d pp a"];
  t.regex(adviceOn(rows.join("\n")), /topology.format: sif/);
  t.regex(
    adviceOn(rows.map((row) => `${row} 0.75`).join("\n")),
    /kinds of link, not nodes. To read the file, set/,
  );
});

test("a column is advised only if it is the one candidate, and can mean nothing else", (t) => {
  t.regex(adviceOn(withColumns("latency_ms")), /set topology.delay: latency_ms\.$/);
  t.regex(adviceOn(withColumns("avgRtt")), /set topology.delay: avgRtt and topology.roundTrip: true\.$/);
  t.regex(adviceOn(withColumns("loss_rate")), /set topology.loss: loss_rate\.$/);
  for (const names of ["ping_count,ping_mean", "latency_stddev", "packets_lost", "timeout_ms", "ping_loss"]) {
    t.regex(adviceOn(withColumns(names)), /not used. If .*, name it in topology/);
    t.notRegex(adviceOn(withColumns(names)), /topology\.\w+: /);
  }
  t.regex(
    adviceOn(withColumns("delay,rtt"), { delay: "delay", delayUnit: "ms" }),
    /"rtt" looks like delay, and is not used\.$/,
  );
  t.regex(
    adviceOn(withColumns("ping_count,ping_mean"), { delay: "ping" }),
    /Use one of: from, to, ping_count, ping_mean/,
  );
});

test("a rule for each node is advised only where that many rules are allowed", (t) => {
  const mapOf = (length) => {
    const nodes = Array.from({ length }, (_, id) => `node [ id ${id} loss 0.1 ]`);
    return `graph [ ${nodes.join(" ")} edge [ source 0 target 1 ] ]`;
  };
  t.regex(adviceOn(mapOf(100)), /give each node a rule in faults.links/);
  t.regex(adviceOn(mapOf(101)), /write them on the edges, and name that attribute in topology.loss\.$/m);
});
