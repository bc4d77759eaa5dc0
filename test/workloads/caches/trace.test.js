import test from "ava";
import { playTrial, small } from "../../engine/records.js";

const lastLoss = (trace, tracer) =>
  trace.findLast((step) => step.tracer === tracer && step.heldBefore && !step.heldAfter);

for (const mode of ["stepped", "simulated"])
  test(`the ${mode} exchange that destroys a tracer's last copy is in the trace`, async (t) => {
    const scenario = small({
      mode,
      items: 100,
      tracers: 10,
      rounds: 60,
      trace: true,
      faults: { replyLoss: 0.4 },
    });
    const { trace, censuses } = await playTrial(scenario);
    const dead = censuses.at(-1).replication.flatMap((copies, tracer) => (copies === 0 ? [tracer] : []));
    t.true(dead.length > 0);
    for (const tracer of dead) {
      const fatal = lastLoss(trace, tracer);
      const { initiator, round } = fatal.exchange;
      t.like(fatal, { kind: "serve", sent: true, received: false });
      t.is(
        round + 1,
        censuses.findIndex(({ replication }) => replication[tracer] === 0),
      );
      const story = trace.filter(
        (step) =>
          step.tracer === tracer && step.exchange?.initiator === initiator && step.exchange.round === round,
      );
      t.deepEqual(
        story.map(({ kind }) => kind),
        ["request", "serve", "dropped", "timedOut"],
      );
      t.deepEqual(story[2].dropped, { message: "reply", cause: "loss" });
    }
  });

test("a tracer that overlap destroys was received and found no slot", async (t) => {
  const scenario = small({ items: 150, tracers: 10, rounds: 60, trace: true, faults: { delay: "30ms" } });
  const { trace, censuses } = await playTrial(scenario);
  const tracer = censuses.at(-1).replication.indexOf(0);
  const last = trace.findLast((step) => step.tracer === tracer && step.received);
  t.like(last, { kind: "apply", waiting: true, heldAfter: false });
  t.true(last.unplaced > 0);
});

test("the crash of a tracer's only holder stays in the trace, however long the run goes on", async (t) => {
  const timeline = [
    { round: 0, insert: 3 },
    { round: 0, crash: 3 },
  ];
  const { trace } = await playTrial(
    small({ mode: "simulated", tracers: 0, rounds: 300, trace: true, timeline }),
  );
  t.like(lastLoss(trace, 0), { kind: "crash", node: 3, time: 0 });
});

test("the trace is bounded, keeps each birth, and changes nothing", async (t) => {
  const scenario = small({ mode: "simulated", rounds: 200 });
  const [traced, plain] = [await playTrial({ ...scenario, trace: true }), await playTrial(scenario)];
  t.is(traced.trace.length, 2 * (1 + 200));
  t.is(traced.trace.filter(({ kind }) => kind === "born").length, 2);
  t.true(traced.trace.at(-1).time > 199);
  t.is(traced.state.digest, plain.state.digest);
  t.deepEqual(plain.trace, []);
  t.deepEqual((await playTrial({ ...scenario, trace: true }, { trial: 100 })).trace, []);
});
