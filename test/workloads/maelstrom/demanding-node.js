// A correct broadcast node that leans on all that Maelstrom allows. It exits if a message is not as Maelstrom's would be.
import assert from "node:assert/strict";
import { createInterface } from "node:readline";

const SNAPSHOT = "é😀".repeat(60_000);
const [values, ids, greeters] = [new Set(), new Set(), new Set()];
let [me, others, init] = [null, [], null];

// A stale id and a number beyond 2^53 must both reach the other node unharmed, but for the id.
const send = (dest, body) =>
  console.log(JSON.stringify({ src: me, dest, body, id: 1 }).replace('"BIG"', "9007199254740993"));
const reply = ({ src, body }, more) =>
  send(src, { type: `${body.type}_ok`, in_reply_to: body.msg_id, ...more });

const HANDLERS = {
  // It answers init only once every node has greeted it, and each greets once.
  init(message) {
    [init, me] = [message, message.body.node_id];
    others = message.body.node_ids.filter((id) => id !== me);
    for (const other of [me, ...others]) send(other, { type: "hello", id: "BIG" });
  },
  hello({ src }, line) {
    assert.match(line, /"id":9007199254740993/);
    if (greeters.add(src).size > others.length) reply(init);
  },
  topology: reply,
  // The first node answers every client, after a note to itself.
  broadcast: (request) => send("n0", { type: "forward", request }),
  forward: ({ body }) => send(me, { ...body, type: "commit" }),
  commit({ body: { request } }) {
    const { message } = request.body;
    for (const other of [me, ...others])
      send(other, { type: "copy", message, snapshot: message === 0 && SNAPSHOT });
    reply(request);
  },
  copy({ body: { message, snapshot } }) {
    assert.equal(snapshot, message === 0 && SNAPSHOT);
    values.add(message);
  },
  read: (message) => reply(message, { messages: [...values] }),
};

createInterface({ input: process.stdin }).on("line", (line) => {
  const message = JSON.parse(line);
  assert.ok(Number.isInteger(message.id) && !ids.has(message.id));
  ids.add(message.id);
  HANDLERS[message.body.type](message, line);
});
