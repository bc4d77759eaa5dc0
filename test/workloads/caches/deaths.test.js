import test from "ava";
import { causeOfDeath, DEATH_CAUSES } from "#src/engine/death-causes.js";
import { html } from "#src/pages/charts/markup.js";
import { deathNotes } from "#src/pages/items/death-notes.js";
import { deathAccount } from "#src/pages/items/death-words.js";

test("a request that no node took in was lost or refused, and a drop outweighs an abandoned exchange", (t) => {
  const undelivered = (message, wasDropped) =>
    causeOfDeath({ kind: "undelivered", message, wasDropped, wasAbandoned: true });
  t.is(undelivered("request", true), "requestLost");
  t.is(undelivered("request", false), "refused");
  t.is(undelivered("reply", true), "replyLost");
  t.is(causeOfDeath({ kind: "notStored", unplaced: 1, hasServedMeanwhile: false }), "unplaced");
});

test("the dashboard tells every cause in explain's words, with the nodes' own names", (t) => {
  for (const reason of DEATH_CAUSES) {
    const notes = deathNotes(
      [{ tracer: 0, round: 3, node: 1, from: 2, reason }],
      null,
      false,
      (node) => `n${node}`,
    );
    const account = deathAccount(reason, { node: "n1", from: "n2" });
    t.regex(account, /node n[12]\b/);
    t.true(html`${notes}`.text.includes(account), reason);
  }
});
