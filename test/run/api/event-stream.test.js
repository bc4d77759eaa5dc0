import { text } from "node:stream/consumers";
import test from "ava";
import { eventStream } from "#src/run/api/event-stream.js";
import { serveControl } from "#src/run/api/server.js";
import { send, serve } from "./served.js";

const eventsIn = (body) =>
  [...body.matchAll(/^event: (\w+)\ndata: (.*)$/gm)].map(([, name, data]) => ({
    name,
    data: JSON.parse(data),
  }));
const dataOf = (events, wanted) => events.filter(({ name }) => name === wanted).map(({ data }) => data);

/** A run that remembers `kept` rounds, and counts how often they are read. */
function scriptedRun(kept, pointOf = (round) => ({ round })) {
  const listeners = new Set();
  const run = {
    listeners,
    points: [],
    reads: 0,
    phase: "running",
    status: () => ({
      phase: run.phase,
      latest: run.points.length === 0 ? null : { round: run.points.at(-1).round },
    }),
    history: () => (run.reads++, run.points),
    changes: () => [],
    resultSoFar: () => ({ verdict: "agrees" }),
    subscribe: (listener) => (listeners.add(listener), () => listeners.delete(listener)),
    play(rounds) {
      for (let count = 0; count < rounds; count++) {
        if (run.points.push(pointOf((run.points.at(-1)?.round ?? 0) + 1)) > kept) run.points.shift();
        for (const listener of listeners) listener({ type: "round" });
      }
    },
  };
  return run;
}

test("a late client gets every round once, the changes, and the final result before the server closes", async (t) => {
  const { run, server, call, until } = await serve(t, { timeline: [{ round: 1, loss: "10%" }] });
  await until(({ round }) => round >= 3);
  const response = await send(server, "GET", "/api/events");
  await call("POST", "/api/insert");
  run.stop();
  const events = eventsIn(await text(response));
  const result = await run.finished;
  t.deepEqual(
    dataOf(events, "rounds")
      .flat()
      .map(({ round }) => round),
    Array.from({ length: result.rounds }, (_, index) => index + 1),
  );
  t.like(dataOf(events, "changes").at(-1), [{ source: "timeline" }, { source: "command" }]);
  t.is(dataOf(events, "status").at(-1).phase, "finished");
  t.deepEqual(events.at(-1), { name: "end", data: JSON.parse(JSON.stringify(result)) });
});

test("nothing is made or kept for a client that does not read", async (t) => {
  const run = scriptedRun(10);
  const { body } = eventStream(run);
  const reader = body.getReader();
  await reader.read();
  run.play(50_000);
  t.is(run.reads, 0);
  t.is(run.listeners.size, 0);
  run.phase = "finished";
  reader.releaseLock();
  const events = eventsIn(await text(body));
  t.deepEqual(dataOf(events, "rounds"), [run.points]);
});

test("a socket that is not read holds the stream back, and cannot keep the server open", async (t) => {
  // 1,000 events of 1 MB are ready: far more than a kernel's buffers take.
  const padding = "x".repeat(10_000);
  const run = scriptedRun(100_000, (round) => ({ round, padding }));
  run.play(100_000);
  const server = await serveControl(run);
  const stalled = await send(server, "GET", "/api/events");
  stalled.on("error", () => undefined);
  // The server goes on making events while it can, so a request in which it made none shows that it waits.
  for (let before = -1; before !== run.reads;) {
    before = run.reads;
    await text(await send(server, "GET", "/api/status"));
  }
  t.true(run.reads > 0 && run.reads < 100, `${run.reads} events were made`);
  await server.close();
});
