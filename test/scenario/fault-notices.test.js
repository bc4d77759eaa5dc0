import test from "ava";
import { openExperiment } from "#src/workloads/open.js";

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
  t.regex(await noticesOn([{ delay }, { delay }]), /^delay: a round trip with the link rules' delays takes/);
  t.regex(
    await noticesOn([{ from: 1, to: 2, delay: "40ms" }], { faults: { delay } }),
    /^delay: on some links/,
  );
  t.regex(
    await noticesOn([
      { from: 1, delay: "45ms" },
      { to: 1, delay: "35ms" },
    ]),
    /^delay: on some links/,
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
