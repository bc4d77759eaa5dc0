import test from "ava";
import { briefOf } from "#src/pages/text/brief.js";
import { summaryOf } from "#src/pages/text/summary.js";
import { unaskedDrops } from "#src/pages/unasked-drops.js";
import { viewOf } from "#src/workloads/views.js";
import { playMessages } from "../workloads/messages/play.js";

/** In round 0, node 0 sends `count` datagrams of 8,000 bits to node 1. */
function burst(count, settings) {
  const onTick = (node) => {
    for (let copy = 0; copy < count && node.id + node.round === 0; copy++) node.send(1, "x".repeat(970));
  };
  return playMessages({
    protocol: { onTick, onMessage() {} },
    mode: "stepped",
    nodes: 2,
    rounds: 5,
    ...settings,
  });
}

test("both summaries name the drops of a full queue, with the key of that queue", async (t) => {
  // Each takes 40 ms, so three begin within the period.
  const result = await burst(10, { faults: { rate: "200kbit" } });
  for (const text of [briefOf(result, viewOf(result), []), summaryOf(result, viewOf(result))])
    t.regex(text.replace(/\s+/g, " "), /drop of 7 of 10 datagrams: uplink queue full\..* faults\.queue,/);
  const timeline = [{ round: 0, links: [{ delay: "1ms" }, { from: 0, rate: "200kbit" }] }];
  t.regex(unaskedDrops(await burst(10, { timeline })).join(), /set by faults\.links\[1\]\.queue,/);
});

test("so are those at a paused node and at the end, and none that a fault asked for", async (t) => {
  const notes = unaskedDrops(await burst(300, { timeline: [{ round: 0, pause: 1 }] }));
  t.regex(notes.join("\n"), /^.* 44 of 300 datagrams: paused node.*\n.* 256 of 300 datagrams: shutdown.*$/);
  const faults = { loss: 0.2, burstLoss: 0.2, corrupt: 0.2, links: [{ loss: 0.2 }] };
  t.deepEqual(unaskedDrops(await burst(300, { faults, timeline: [{ round: 0, crash: 1 }] })), []);
});
