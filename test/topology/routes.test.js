import test from "ava";
import { parseTopology } from "#src/topology/files/topology-file.js";
import { detourNotices, linkTableOf } from "#src/topology/routes.js";

const read = (rows, options) =>
  parseTopology(Buffer.from(rows.join("\n")), "net", { delay: 3, loss: 4, source: 1, target: 2, ...options });

/** Gives the delay and the loss of a request or a reply between two nodes. */
function waysOver(rows, routing, options) {
  const { topology, links } = read(rows, options);
  const table = linkTableOf(topology, links, routing, "anyone");
  return (from, to, kind = "requests") => {
    const entry = table.entry(from, to);
    return [table[kind].delaysMs[entry], table[kind].losses[entry]];
  };
}

const DETOUR = ["0 1 100ms 0", "0 2 10ms 0", "2 1 10ms 50%"];
const TIE = ["0 1 0.3ms 50%", "0 2 0.1ms 0", "2 1 0.2ms 0"];
const RING = [0, 1, 2, 3, 4].map((node) => `${node} ${(node + 1) % 5} 10ms 0`);

test("sites with no link between them get the fastest path, and lose everything if there is none", (t) => {
  const way = waysOver(["0 1 5ms 50%", "1 3 5ms 50%", "0 2 1ms 0", "2 3 20ms 0", "4 5 1ms 0"], "direct");
  t.deepEqual(
    [way(0, 3), way(2, 3), way(0, 4)],
    [
      [10, 0.75],
      [20, 0],
      [0, 1],
    ],
  );
});

test("with routing: shortest, linked sites take a faster detour too", (t) => {
  t.deepEqual(waysOver(DETOUR, "direct")(0, 1), [100, 0]);
  t.deepEqual(waysOver(DETOUR, "shortest")(0, 1), [20, 0.5]);
});

test("of equally fast paths the least lossy is taken, and with no delays the one of fewest hops", (t) => {
  t.is(waysOver(TIE, "shortest")(0, 1)[1], 0);
  t.is(waysOver([...TIE, "1 3 1ms 0"], "direct")(0, 3)[1], 0);
  t.is(waysOver([...TIE, "1 3 1ms 0"], "direct", { delay: undefined })(0, 3)[1], 0.5);
});

test("only a reply goes back over a one-way link, and under routing: shortest nothing does", (t) => {
  const [direct, shortest] = ["direct", "shortest"].map((routing) =>
    waysOver(RING, routing, { directed: true }),
  );
  t.deepEqual(
    [direct(2, 0), direct(1, 0), direct(1, 0, "replies")],
    [
      [30, 0],
      [40, 0],
      [10, 0],
    ],
  );
  t.deepEqual(shortest(1, 0, "replies"), [40, 0]);
});

test("a link that Shadow would go round gets a notice, and no other", (t) => {
  const notices = (rows) => detourNotices(read(rows).topology, read(rows).links).join();
  t.regex(notices(DETOUR), /"0" sends to "1" over their link, but a detour is faster/);
  t.regex(notices(TIE), /as fast, and loses less/);
  t.is(notices(RING), "");
});
