import test from "ava";
import { run } from "#src/index.js";
import { briefOf } from "#src/pages/text/brief.js";
import { knownKind } from "#src/results/field-kinds.js";
import { ResultFields } from "#src/results/fields.js";
import { WORKLOADS } from "#src/workloads/list.js";
import { emittedNames } from "#src/workloads/messages/emitted-names.js";
import { openSource } from "#src/workloads/open.js";
import { viewOf } from "#src/workloads/views.js";

const onMessage = () => undefined;
const simulated = (scenario) => run({ mode: "simulated", nodes: 4, rounds: 8, ...scenario });
const summaryOf = (result) => briefOf(result, viewOf(result), []).replace(/\s+/g, " ");

test("every number of every result has a kind", (t) => {
  const paths = WORKLOADS.flatMap(({ schemas }) => new ResultFields(schemas.result).paths).map((path) =>
    path.join("."),
  );
  const lists = new Set(paths.filter((path) => paths.includes(`${path}.INDEX`)));
  const wholes = paths.filter((path) => !lists.has(path.replace(/\.INDEX$/, "")) || lists.has(path));
  t.true(wholes.length > 300);
  t.deepEqual(
    wholes.filter((path) => knownKind(path) === undefined || lists.has(path) !== "list" in knownKind(path)),
    [],
  );
});

const MODULE = { protocol: { onInsert() {}, onMessage, measure: () => ({}) }, nodes: 50 };
for (const [settings, name, bounds, message] of [
  [MODULE, "observed.coverage.mean", { min: "90%" }, /is a count.* observed.reliability.* write 45,/],
  [MODULE, "observed.coverage.mean", { min: 0.9 }, /looks like a share.* write 45,/],
  [MODULE, "observed.coverage.mean", { min: 1 }, /only the node at which a tracer was born/],
  [MODULE, "observed.nodesUp.3", { min: "100%" }, /is a count.* write 50,/],
  [MODULE, "observed.residue", { max: 5 }, /5 is no share.* write 5%/],
  [MODULE, "observed.residue", { max: 1 }, /could never fail/],
  [MODULE, "observed.messagesPerNode", { max: "500%" }, /is no share/],
  [MODULE, "observed.events.xMs.count", { max: "2s" }, /is no time/],
  [MODULE, "observed.events.x.firstAfterCrash.meanRounds", { max: "2s" }, /is no time/],
  [MODULE, "observed.events.x.firstAfterCrash.crashes", { min: "100%" }, /observed.events.x.crashesNoticed/],
  [MODULE, "observed.events.crash.count", { max: 0 }, /run's own events/],
  [MODULE, "observed.inserted.length", { max: 0 }, /has no number/],
  [{}, "observed.itemsAlive", { min: "90%" }, /write 450,/],
  [{}, "datagrams.dropped.loss", { max: "5%" }, /is a count/],
  [{}, "observed.copies", { max: 4 }, /histogram/],
  [{}, "observed.transitions.1", { max: 0.5 }, /Name one by its index/],
  [{ protocol: "cyclon" }, "observed.membership.inDegree", { max: 4 }, /histogram/],
])
  test(`${name}: ${JSON.stringify(bounds)} is refused`, async (t) => {
    const input = { ...settings, expect: { [name]: bounds } };
    await t.throwsAsync(openSource({ input, folder: "." }), { message });
  });

test("a series is held to its last value, and its line says where else it broke the bound", async (t) => {
  const measure = ({ round }) => ({ leaders: round > 1 && round < 6 ? 2 : 1, lagMs: 30 });
  const expect = {
    "observed.measures.leaders.max": { max: 1 },
    "observed.measures.lagMs.max": { max: "1s" },
  };
  const result = await simulated({ protocol: { onMessage, measure }, expect });
  t.is(result.verdict, "agrees");
  t.regex(summaryOf(result), /at most 1 at the end; the bound was broken in rounds 2 to 5/);
});

test("a bin beyond the end of a histogram is empty", async (t) => {
  const expect = { "observed.membership.inDegree.99": { max: 0 } };
  const { checks } = await simulated({
    protocol: "cyclon",
    nodes: 12,
    cacheSize: 3,
    exchangeSize: 2,
    expect,
  });
  t.like(checks.at(-1), { verdict: "agrees", figure: { observed: 0 } });
});

/** The source tells the nodes below `params.upTo`. */
const tellsSome = {
  onInsert(node, _state, tracer) {
    for (let to = 1; to < node.params.upTo; to++) node.send(to, tracer);
  },
  onMessage: (node, _state, _from, tracer) => node.learn(tracer),
};

test("a latency passes only if the nodes that were never reached could not have broken it", async (t) => {
  const verdictOf = async (upTo, quantile, more = {}, crashes = []) => {
    const expect = { [`observed.latencyMs.${quantile}`]: { max: "1s" }, ...more };
    const timeline = [...crashes, { round: 1, insert: 0 }];
    return simulated({ protocol: tellsSome, params: { upTo }, nodes: 11, tracers: 0, timeline, expect });
  };
  const few = await verdictOf(3, "median");
  t.is(few.verdict, "inconclusive");
  t.regex(summaryOf(few), /Only 2 of 10 nodes reached.*add a min on observed.reliability/);
  const others = await Promise.all([
    verdictOf(9, "median"),
    verdictOf(9, "p95"),
    verdictOf(10, "max"),
    verdictOf(11, "max"),
    verdictOf(9, "max", { "observed.reliability": { min: "80%" } }),
    verdictOf(3, "max", { "observed.reliability": { min: "80%" } }),
    verdictOf(9, "max", {}, [{ round: 0, crash: "9-10" }]),
  ]);
  t.deepEqual(
    others.map(({ verdict }) => verdict),
    ["agrees", "inconclusive", "inconclusive", "agrees", "agrees", "disagrees", "agrees"],
  );
});

/** In round 3, each node of `params.by` accuses each of `params.of`. */
const accuses = {
  onTick(node) {
    if (node.round === 3 && node.params.by.includes(node.id))
      for (const about of node.params.of) node.emit("failed", about ?? undefined);
  },
  onMessage,
};
const accusing = (by, of, field, bounds, timeline = [{ round: 1, crash: "2-3" }]) =>
  simulated({
    protocol: accuses,
    params: { by, of },
    timeline,
    expect: { [`observed.events.failed.${field}`]: bounds },
  });

test("a time after a crash does not pass on the crashes and the nodes that noticed", async (t) => {
  const SOON = { max: "1s" };
  for (const field of ["afterCrashMs.median", "afterCrashMs.max", "firstAfterCrash.meanMs"]) {
    const half = await accusing([0, 1], [2], field, SOON);
    t.is(half.verdict, "inconclusive", field);
    t.is(summaryOf(half).match(/1 of 2 crashes noticed/g).length, 4, "the verdict, the bound and both times");
    t.is((await accusing([0, 1], [2, 3], field, SOON)).verdict, "agrees", field);
  }
  const byOne = await accusing([0], [2, 3], "afterCrashMs.max", SOON);
  t.like(byOne, {
    verdict: "inconclusive",
    observed: { events: { failed: { crashesNoticed: 1, nodesNoticing: 0.5 } } },
  });
  t.regex(summaryOf(byOne), /Only 2 of 4 nodes noticed, summed over 2 crashes/);
  t.is((await accusing([0], [2, 3], "firstAfterCrash.meanMs", SOON)).verdict, "agrees");
  const late = [
    { round: 1, crash: 3 },
    { round: 2, crash: 2 },
  ];
  t.is(
    (await accusing([0, 1], [2, 3], "afterCrashMs.max", SOON, late)).verdict,
    "agrees",
    "a crashed node need not notice",
  );
});

test("events about no node keep a bound on those about running nodes open", async (t) => {
  const open = await accusing([0], [null], "aboutRunning", { max: 0 });
  t.like(open, { verdict: "inconclusive", observed: { events: { failed: { count: 1, unattributed: 1 } } } });
  t.is((await accusing([0], [null], "aboutReachable", { max: 0 })).verdict, "inconclusive");
  t.is((await accusing([0], [null], "aboutRunning", { max: 1 })).verdict, "agrees");
  t.is((await accusing([0], [null, 1], "aboutRunning", { max: 0 })).verdict, "disagrees");
});

test("a node that is paused or cut off is running, and not reachable", async (t) => {
  const links = [{ from: 3, to: 0, loss: "100%" }];
  const timeline = [{ round: 1, pause: 1, partition: 2, links, crash: 5 }];
  const params = { by: [0], of: [1, 2, 3, 4, 5] };
  const { observed } = await run({
    protocol: accuses,
    params,
    mode: "stepped",
    nodes: 6,
    rounds: 5,
    timeline,
  });
  t.like(observed.events.failed, { count: 5, aboutRunning: 4, aboutReachable: 1, unattributed: 0 });
});

test("a measure says how many nodes gave it, and one value has no SD", async (t) => {
  const protocol = { onMessage, measure: ({ id }) => ({ term: id === 0 ? 7 : undefined }) };
  const withBound = (field, bounds) =>
    simulated({ protocol, expect: { [`observed.measures.term.${field}`]: bounds } });
  for (const field of ["min", "min.3"])
    t.regex(summaryOf(await withBound(field, { min: 7 })), /at least 7 .*1 of 4 nodes reported it mean/);
  t.is((await withBound("sd", { max: 0 })).verdict, "inconclusive");
  t.is((await withBound("reporting", { min: "100%" })).verdict, "disagrees");
});

test("a measure does not pass on the trials that had it", async (t) => {
  const protocol = {
    init: (node) => ({ elected: node.id === 0 && node.random.below(2) === 0 }),
    onMessage,
    measure: (_node, { elected }) => (elected ? { term: 1 } : {}),
  };
  const result = await simulated({
    protocol,
    trials: 10,
    expect: { "observed.measures.term.min": { min: 1 } },
  });
  t.regex(result.explanation, /is open. Only \d of 10 trials had a value/);
});

test("the curves of the surviving tracers do not pass without a bound on the others", async (t) => {
  const scenario = {
    protocol: "newscast",
    nodes: 30,
    items: 40,
    cacheSize: 10,
    exchangeSize: 5,
    rounds: 40,
    tracers: 1,
    trials: 20,
    model: { runs: 32 },
  };
  const reach = { "observed.coverage.mean": { min: 25 } };
  const checkOf = async (expect) =>
    (await simulated({ ...scenario, expect })).checks.find(
      ({ name }) => name === "expect:observed.coverage.mean",
    );
  t.regex((await checkOf(reach)).remedy, /Only \d+ of 20 tracers survived.*max on observed.extinction/);
  t.is((await checkOf({ ...reach, "observed.extinction": { max: "99%" } })).verdict, "agrees");
  const { checks } = await simulated({ ...scenario, expect: { "observed.coverage.sd": { max: 30 } } });
  t.regex(checks.at(-1).remedy, /Only \d+ of 20 tracers survived/);
});

test("no trial ends early under a bound on a total, and the digest stays", async (t) => {
  const scenario = {
    nodes: 30,
    items: 100,
    cacheSize: 10,
    exchangeSize: 5,
    rounds: 40,
    tracers: 1,
    trials: 8,
    faults: { loss: 0.5 },
    model: { runs: 32 },
  };
  for (const mode of ["simulated", "stepped"]) {
    const free = await run({ ...scenario, mode, expect: { "observed.extinction": { min: 0.1 } } });
    const bounded = await run({ ...scenario, mode, expect: { "datagrams.sent": { max: 9000 } } });
    t.true(free.exchanges.started < 30 * 40 * 8);
    t.deepEqual([bounded.exchanges.started, bounded.stateDigest], [30 * 40 * 8, free.stateDigest]);
  }
});

test("a run that ends before its timeline does meets no bound", async (t) => {
  const result = await accusing([], [], "aboutRunning", { max: 0 }, [{ round: 8, partition: 1 }]);
  t.regex(result.explanation, /is open. The run ended before the timeline's change in round 8/);
});

test("only a name that emit is called with counts as an event that never came", (t) => {
  const source = `
    const LOST = "lost", UNUSED = "unused";
    enum Kind { Gone = 'gone' }
    // node.emit("commented");
    node.send(peer, { type: "suspect", text: 'node.emit("quoted")' });
    node.emit("plain", find("argument"));
    node.emit(m.type === "compared" ? "yes" : \`no\`);
    node.emit(LOST); node.emit(Kind.Gone, 3); node.emit(node.params.event); node.emit("made" + id);`;
  t.deepEqual([...emittedNames([source], { event: "given", style: "other" })].sort(), [
    "given",
    "gone",
    "lost",
    "no",
    "plain",
    "yes",
  ]);
});

test("a measure or an event named __proto__ is refused", async (t) => {
  for (const protocol of [
    { onMessage, measure: () => ({ ["__proto__"]: 1 }) },
    { onMessage, onTick: (node) => node.emit("__proto__") },
  ])
    await t.throwsAsync(simulated({ protocol }), { message: /__proto__.*Use another name/ });
});
