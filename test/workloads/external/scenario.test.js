import test from "ava";
import { addressBytes, addressOf, nodeAt } from "#src/network/ip.js";
import { filled } from "#src/workloads/external/placeholders.js";
import { openExperiment } from "#src/workloads/open.js";
import { run } from "gossiplab";
import { lastOf, probe, programTest } from "./programs.js";

const open = (settings, params) =>
  openExperiment({ protocol: "external", params: { command: ["x"], ...params }, ...settings }, ".");

test("what programs cannot honour is refused, with its key and a remedy", async (t) => {
  const cases = [
    [{ faults: { replyLoss: 0.1 } }, {}, /^faults.replyLoss: .*neither a request nor a reply. Use loss/],
    [{ faults: { links: [{ to: 1, requestLoss: 1 }] } }, {}, /^faults.links\[0\].requestLoss: /],
    [{ timeline: [{ round: 1, requestLoss: 0 }] }, {}, /^timeline \(round 1\): requestLoss: /],
    [{ mode: "stepped" }, {}, /^mode: .*Use mode: live/],
    [{ workers: 2 }, {}, /^workers: /],
    [{ nodes: 501 }, {}, /^nodes: each is a process/],
    [{ timeout: "10ms" }, {}, /^timeout: /],
    [{ tracerStream: { perRound: 1 } }, {}, /^tracerStream: /],
    [{ cacheSize: 10 }, {}, /^cacheSize: programs get it only with items/],
    [{ model: { protocol: "rumour" } }, {}, /^model.protocol: "rumour" is no model for programs/],
    [{ model: { runs: 10 } }, {}, /^model.runs: /],
    [{ tolerance: { reach: 0.1 } }, {}, /^tolerance.reach: /],
    [{ expect: { "observed.itemsAlive": { min: 1 } } }, {}, /Set items/],
    [
      { expect: { "observed.events.faild.count": { max: 0 } } },
      { events: { failed: "x" } },
      /Did you mean failed/,
    ],
    [{}, { command: undefined }, /^params.command: it is missing/],
    [{}, { command: "serf agent" }, /No shell reads it/],
    [{}, { command: ["x", { id: null }] }, /Put quotes around/],
    [{}, { command: ["x", "{tracer}"] }, /only in params.insert/],
    [{}, { ready: "(?i)up" }, /^params.ready: .*JavaScript's syntax/],
    [{}, { learn: "got it" }, /^params.learn: it needs a group/],
    [{}, { events: { crash: "x" } }, /^params.events: "crash" is one of the run's own/],
    [{}, { readyWithin: "1s" }, /^params.readyWithin: /],
    [{}, { shared: "data" }, /^params.shared: it is no list of folders/],
    [{}, { shared: ["no-such-folder"] }, /^params.shared: there is no folder .*no-such-folder. Make it/],
    [{}, { shared: ["/"] }, /^params.shared: the nodes cannot share the root/],
    [{}, { redy: "x" }, /Did you mean ready/],
  ];
  for (const [settings, params, message] of cases)
    await t.throwsAsync(open(settings, params), { name: "InputError", message });
});

test("a slip in a placeholder gets a notice, and a program's own braces do not", async (t) => {
  const { notices } = await open({}, { command: ["x", "{neighbors}", "{i} {print} {}", "{address}"] });
  t.deepEqual(notices, ["params.command: {neighbors} is passed on as it is. Did you mean {neighbours}?"]);
});

test("a shell's variables are no placeholders, and double braces give a literal one", async (t) => {
  for (const [written, passed] of [
    ["${id} ${name:-{id}} $id", "${id} ${name:-7} $id"],
    ["{{id}} {{{id}}} {{other}} {{tracer}}", "{id} {{id}} {{other}} {tracer}"],
    ['{"a":{"b":{id}}} {constructor}', '{"a":{"b":7}} {constructor}'],
  ])
    t.is(filled(written, { id: 7, name: "n7" }), passed);
  const { notices } = await open({}, { command: ["x", "${tracer} {{tracer}} ${adress}"] });
  t.deepEqual(notices, []);
});

test("each node has an address of its own, and no other address is a node's", (t) => {
  t.deepEqual([0, 249, 250].map(addressOf), ["10.0.0.1", "10.0.0.250", "10.0.1.1"]);
  for (const node of [0, 249, 250, 1_999_999]) t.is(nodeAt(addressBytes(node), 0, 2e6), node);
  for (const bytes of [
    [10, 0, 0, 0],
    [10, 0, 0, 251],
    [10, 0, 1, 51],
    [11, 0, 0, 1],
  ])
    t.is(nodeAt(bytes, 0, 300), null);
});

programTest(
  ["python3"],
  "a datagram above the MTU arrives whole, and one for no node goes nowhere",
  async (t) => {
    const result = await run(probe("large", { rounds: 30 }));
    t.is(lastOf(result, "whole", "min"), 1);
    t.like(result.datagrams, {
      sent: 2 * (41 + 1),
      delivered: 2 * 41,
      dropped: { noNode: 2 },
      unexplained: 0,
    });
    t.regex(result.notices.join(), /the first was for 192\.0\.2\.1/);
  },
);
