import test from "ava";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";

const SIZES = { mode: "stepped", nodes: 12, cacheSize: 4, exchangeSize: 2, tracers: 0 };
const noticesOn = async (links, { faults, ...settings } = {}) =>
  (await openExperiment({ ...SIZES, items: 8, faults: { links, ...faults }, ...settings }, ".")).notices.join(
    "\n",
  );

test("a link rule that no datagram can meet gets a notice", async (t) => {
  const far = { from: 2, to: 8, both: true, loss: 1 };
  t.regex(
    await noticesOn([{ from: 2, to: 3, loss: 1 }, far], { topology: "ring" }),
    /^links\[1\]: the rule covers no link[^\n]*$/,
  );
  t.regex(await noticesOn([{ from: 2, to: 2, loss: 1 }]), /^links\[0\]/);
  t.regex(await noticesOn([], { topology: "ring", timeline: [{ round: 3, links: [far] }] }), /^links\[0\]/);
  t.is(await noticesOn([far]), "");
  t.is(await noticesOn([{ from: "2-3", to: "2-3", loss: 1 }]), "");
  t.is(await noticesOn([far], { topology: "ring", protocol: "cyclon", items: undefined }), "");
});

test("so do delays that add up to the timeout on a link, and no others", async (t) => {
  const delay = "21ms";
  t.regex(await noticesOn([{ delay }, { delay }]), /^links: a round trip takes .* every reply will be late/);
  t.regex(
    await noticesOn([{ from: 1, to: 2, delay: "40ms" }], { faults: { delay } }),
    /^delay and links: on some links/,
  );
  t.regex(
    await noticesOn([
      { from: 1, delay: "45ms" },
      { to: 1, delay: "35ms" },
    ]),
    /^links: on some links/,
  );
  t.is(
    await noticesOn(
      [
        { from: 1, delay: "45ms" },
        { from: 5, delay: "45ms" },
      ],
      { topology: "ring" },
    ),
    "",
  );
  t.is(await noticesOn([{ delay }, { delay: "18ms" }]), "");
});

test("a rate, jitter and a file's delays count towards the timeout too", async (t) => {
  // A message of two items takes 52 bytes, and the timeout is 80 ms.
  t.regex(await noticesOn([], { faults: { rate: "10kbit" } }), /^rate: .*every reply will be late/);
  t.is(await noticesOn([], { faults: { rate: "11kbit" } }), "");
  t.regex(
    await noticesOn([], { faults: { delay: "30ms", jitter: "11ms" } }),
    /^delay and jitter: .*some replies/,
  );
  t.is(await noticesOn([], { faults: { delay: "30ms", jitter: "9ms" } }), "");
  const file = scratch(t).save("ring.csv", "source,target,d\n0,1,25ms\n1,2,25ms\n2,0,25ms");
  const onMap = { nodes: undefined, topology: { file, delay: "d" } };
  t.regex(
    await noticesOn([{ delay: "15ms" }], onMap),
    /^links and topology.delay: .*every reply will be late/,
  );
  t.is(await noticesOn([{ delay: "14ms" }], onMap), "");
});

test("a rate towards some nodes says how many senders have it, and one of an uplink says nothing", async (t) => {
  const rate = "1Mbit";
  const toOne = /^links\[0\].rate: each of the 11 senders has 1Mbit to itself, so up to 11Mbit can arrive/;
  t.regex(await noticesOn([{ to: 3, rate }]), toOne);
  t.regex(await noticesOn([{ from: 3, both: true, rate }]), toOne);
  t.regex(await noticesOn([{ from: "0-3", to: "4-11", rate }]), /each of the 4 senders/);
  t.is(
    await noticesOn([
      { from: "0-3", rate },
      { from: 4, to: 5, both: true, rate },
      { to: 3, loss: 0.1 },
    ]),
    "",
  );
});

test("a partition that lists groups says which sides it makes", async (t) => {
  const noticesOf = (partition) => noticesOn([], { timeline: [{ round: 1, partition }] });
  for (const list of [["0-2", "3-4"], "[0-2, 3-4]"])
    t.regex(await noticesOf(list), /two sides: these 5 nodes together, and the other 7.* partition: 3-4\.$/);
  for (const plain of [[0, 1, 2], "0-2,5", ["0-2"]]) t.is(await noticesOf(plain), "");
});
