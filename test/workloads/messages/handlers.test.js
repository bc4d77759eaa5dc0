import test from "ava";
import { near, nearShare } from "../../support/numbers.js";
import { playMessages } from "./play.js";
import { linuxTest } from "../../support/tiers.js";

const ignore = () => undefined;
const play = (protocol, settings) =>
  playMessages({
    protocol: { onMessage: ignore, ...protocol },
    mode: "stepped",
    nodes: 4,
    rounds: 5,
    ...settings,
  });

const ROUGH = {
  nodes: 40,
  rounds: 25,
  warmupRounds: 2,
  faults: {
    loss: "15%",
    duplicate: "10%",
    corrupt: "5%",
    burstLoss: "3%",
    churn: { rate: "2%", downRounds: 3, cache: "lost" },
  },
  timeline: [
    { round: 4, partition: "0-9" },
    { round: 9, heal: true },
  ],
};
for (const settings of [
  { protocol: "rumour", tracers: 3, params: { feedback: true, stop: "counter" } },
  { protocol: "anti-entropy", topology: "ring" },
  { protocol: "averaging", trials: 2 },
])
  test(`${settings.protocol} ends alike over sockets and in simulation, and otherwise with another seed`, async (t) => {
    const [stepped, simulated, other] = await Promise.all(
      [{ mode: "stepped" }, {}, { seed: 2 }].map((change) =>
        playMessages({ ...ROUGH, ...settings, ...change }),
      ),
    );
    for (const key of ["stateDigest", "datagrams", "observed"]) t.deepEqual(stepped[key], simulated[key]);
    t.not(other.stateDigest, stepped.stateDigest);
  });

test("a fan-out of four loses its datagrams independently", async (t) => {
  for (const targets of [
    (node) => node.random.sample(node.neighbours(), 4),
    ({ id }) => Array(4).fill((id + 1) % 20),
  ]) {
    const arrived = new Uint8Array(20 * 100);
    await play(
      {
        onTick: (node) => targets(node).forEach((to, copy) => node.send(to, copy)),
        onMessage: (node, _state, from, copy) => void (arrived[20 * node.round + from] |= 1 << copy),
      },
      { nodes: 20, rounds: 100, faults: { loss: "25%" } },
    );
    for (let pattern = 0; pattern < 16; pattern++) {
      const kept = pattern.toString(2).replaceAll("0", "").length;
      const count = arrived.filter((each) => each === pattern).length;
      nearShare(t, count, arrived.length, 0.75 ** kept * 0.25 ** (4 - kept), `pattern ${pattern}`);
    }
  }
});

test("any JSON value arrives as a copy, and a reply is what goes back to the sender", async (t) => {
  const values = [0, "", null, false, "ü\n😀", [1, { a: null }], {}, 0.1 + 0.2];
  const received = [];
  const { datagrams } = await play(
    {
      init: (node) => (node.id === 0 && values.forEach((value) => node.send(1, value)), {}),
      onMessage(node, _state, from, message) {
        if (node.id !== 1) return;
        received.push(message);
        node.send(from, "lost");
        node.send(2, "passed on");
      },
    },
    { faults: { replyLoss: "100%" } },
  );
  t.deepEqual(received, values);
  t.like(datagrams, { sent: 24, delivered: 16, dropped: { loss: 8 } });
});

test("timers fire once, a name replaces its timer, and a crash cancels them", async (t) => {
  const fired = [];
  await play(
    {
      init(node) {
        for (const [name, ms] of [
          ["later", 50],
          ["later", 250],
          ["sooner", 450],
          ["sooner", 120],
          ["never", 900],
        ])
          node.setTimer(name, ms);
        return {};
      },
      onTimer: (node, _state, name) => void fired.push(`${node.id} ${name} ${node.round}`),
    },
    {
      nodes: 2,
      timeline: [
        { round: 1, crash: 1 },
        { round: 2, restart: 1 },
      ],
    },
  );
  t.deepEqual(fired, ["0 sooner 1", "0 later 2"]);
});

test("a restart keeps a node's state or calls init again, and only running nodes are measured", async (t) => {
  const { observed } = await play(
    {
      init: () => ({ ticks: 0 }),
      onTick: (_node, state) => void state.ticks++,
      measure: (_node, state) => state,
    },
    {
      nodes: 3,
      rounds: 4,
      timeline: [
        { round: 1, crash: 0 },
        { round: 1, crash: { nodes: 1, cache: "lost" } },
        { round: 3, restart: "all" },
      ],
    },
  );
  t.deepEqual(observed.nodesUp, [3, 3, 1, 1, 3]);
  t.like(observed.measures.ticks, { min: [0, 1, 2, 3, 1], max: [0, 1, 2, 3, 4] });
  near(
    t,
    [observed.measures.ticks.mean[4], observed.measures.ticks.sd[4]],
    [7 / 3, Math.sqrt(14 / 9)],
    1e-12,
  );
});

const flood = {
  init: () => ({ known: new Set() }),
  onInsert: (node, state, tracer) => flood.onMessage(node, state, node.id, tracer),
  onMessage(node, { known }, _from, tracer) {
    if (known.has(tracer)) return;
    known.add(tracer);
    node.learn(tracer);
    for (const peer of node.neighbours()) node.send(peer, tracer);
  },
};

test("coverage and residue count every tracer, and the faults of round 0 meet the first messages", async (t) => {
  const timeline = [
    { round: 0, partition: "0-4" },
    { round: 2, heal: true },
    { round: 3, insert: 0 },
  ];
  const result = await play(flood, { nodes: 10, timeline });
  t.like(result.observed, {
    coverage: { mean: [1, 5, 5, 5, 5, 5] },
    inserted: [{ round: 3, tracers: 1, coverage: { mean: [1, 10, 10] } }],
    residue: 0.25,
    messagesPerNode: 13.5,
    messagesByRound: [4.5, 0, 0, 9, 0],
  });
  t.like(result, { verdict: "inconclusive", checks: [], predicted: null });
  t.regex(result.explanation, /^There is no model/);
});

test("a chain of delayed messages ends with the run", async (t) => {
  const { datagrams } = await play(
    { init: (node) => (node.send(node.id, 0), {}), onMessage: (node, _state, from) => node.send(from, 0) },
    { nodes: 2, faults: { delay: "30ms" } },
  );
  t.like(datagrams, { sent: 38, dropped: { shutdown: 2 } });
});

test("the digest sees into sets, maps, big numbers and cycles", async (t) => {
  const cyclic = (value) => ((state) => Object.assign(state, { state }))({ value });
  for (const stateOf of [
    (value) => new Set([value]),
    (value) => ({ map: new Map([[0, value]]) }),
    BigInt,
    cyclic,
  ]) {
    const digests = await Promise.all(
      [1, 1, 2].map(async (value) => (await play({ init: () => stateOf(value) })).stateDigest),
    );
    t.is(digests[0], digests[1]);
    t.not(digests[0], digests[2]);
  }
});

const atTwo = (act) => ({ onTick: (node) => void (node.id === 2 && node.round === 3 && act(node)) });
const swallow = (step) => {
  try {
    step();
  } catch {
    // The run must fail all the same.
  }
};
const MISTAKES = [
  [
    atTwo((node) => node.send(1, "x".repeat(65_486))),
    /onTick failed at node 2 in round 3: .*65,488 bytes.*holds 65,487/,
  ],
  [
    atTwo((node) => node.send(4, 0)),
    /node 2 in round 3: it sent to 4, which is no node. Use a number from 0 to 3/,
  ],
  [atTwo((node) => node.send("1", 0)), /it sent to "1"/],
  [atTwo((node) => swallow(() => node.send(-1, 0))), /it sent to -1/],
  [atTwo((node) => node.send(1)), /no JSON value/],
  [atTwo((node) => node.send(1, { mean: NaN })), /it sent NaN/],
  [atTwo((node) => node.send(1, [new Set([1])])), /it sent a Set/],
  [atTwo((node) => node.send(1, { bytes: Uint8Array.of(1) })), /it sent a Uint8Array/],
  [atTwo((node) => node.send(1, new Map().keys())), /it sent a Map Iterator/],
  [atTwo((node) => node.send(1, [new RangeError("x")])), /it sent a RangeError, which would arrive as/],
  [atTwo((node) => node.random.sample([1], node.params.fanout)), /random.sample got nothing for its count/],
  [
    atTwo(() => void setTimeout(ignore, 50)),
    /onTick failed at node 2 in round 3: it started a timer of its own/,
  ],
  [
    atTwo(
      (node) =>
        void Promise.resolve()
          .then(ignore)
          .then(() => node.send(1, 0)),
    ),
    /onTick failed at node 2 in round 3: it used its node after it had returned/,
  ],
  [{ *onTick() {} }, /onTick failed .*it is a generator/],
  [
    { init: () => ({ count: 0, seen: [] }), onTick: (_, { count }) => ({ count: count + 1 }) },
    /\w+ a new state/,
  ],
  [{ init: () => 0, onTick: (_, count) => count + 1 }, /onTick failed .*a new state/],
  [{ init: () => [], onTick: ({ round }, rounds) => [...rounds, round] }, /returned a new state/],
  [
    { init: () => new Set(), onTick: ({ round }, rounds) => new Set([...rounds, round]) },
    /a new state, which/,
  ],
  [{ measure: () => new Map([["count", 1]]) }, /measure failed .*it returned a Map/],
  [
    atTwo(() => {
      throw Object.assign(Object.create(null), { code: 7 });
    }),
    /onTick failed at node 2 in round 3: it threw {"code":7}/,
  ],
  [atTwo((node) => node.learn(0)), /it learnt 0, which is no tracer/],
  [atTwo((node) => node.setTimer("a", 5)), /there is no onTimer/],
  [atTwo((node) => node.random.below(0)), /random.below got 0/],
  [atTwo((node) => (node.params.k = 1)), /node 2 in round 3: .*not extensible/],
  [atTwo(() => null.x), /onTick failed at node 2 in round 3: Cannot read/],
  [{ onTick: async () => null.x }, /it is async/],
  [{ init: ignore }, /init failed at node 0 in round 0: it returned nothing/],
  [{ measure: () => ({ mean: 0 / 0 }) }, /measure failed at node 0 in round 0: it gave mean: NaN/],
  [{ measure: () => 5 }, /Return named numbers/],
  [{ measure: ({ id, round }) => ({ [`${id} ${round}`]: 1, [`b${id} ${round}`]: 1 }) }, /over 32 names/],
  [{ measure: (node) => node.send(0, 0) }, /it may only read/],
  [
    { ...atTwo((node) => node.send(1, 0)), onMessage: (node, _state, from) => node.send(from, 0) },
    /onMessage failed at node \d in round 3: a storm.*chain of 1,009/,
  ],
  [
    atTwo((node) => Array.from({ length: 5000 }, () => node.send(1, "x".repeat(60_000)))),
    /a storm of messages: 4,\d+ are waiting/,
  ],
];
for (const [protocol, message] of MISTAKES)
  test(`a mistake ends the run with ${message}`, async (t) => {
    for (const mode of ["stepped", "simulated"])
      await t.throwsAsync(play(protocol, { mode }), { name: "RunFailure", message });
  });

linuxTest("the largest message crosses the kernel", async (t) => {
  t.is((await play(atTwo((node) => node.send(1, "x".repeat(65_485))))).datagrams.delivered, 1);
});

test("a delay or a rate too slight to slow a storm does not hide it", async (t) => {
  const protocol = {
    ...atTwo((node) => node.send(1, 0)),
    onMessage: (node, _state, from) => node.send(from, 0),
  };
  for (const faults of [{ delay: "1us" }, { rate: "1Gbit" }, { rate: "5Mbit" }])
    await t.throwsAsync(play(protocol, { mode: "stepped", faults }), { message: /a storm of messages/ });
  t.true((await play(protocol, { mode: "stepped", faults: { delay: "90us" } })).datagrams.sent > 1100);
});

test("what an arrow function happens to return, and an async helper that does not wait, are no mistakes", async (t) => {
  const greet = async (node) => node.send((node.id + 1) % 4, { term: node.round });
  const { datagrams, notices } = await play({
    init: () => ({ term: 0, peers: {} }),
    onTick: (node, state) => (greet(node), state.term++, { ...state }),
    onMessage: (_node, state, from, { term }) => (state.peers[from] = { term }),
  });
  t.true(datagrams.delivered > 0);
  t.deepEqual(notices, []);
});

test("a state that the digest cannot read gets a notice, unless it has a toJSON", async (t) => {
  class Counter {
    #count = 0;
    step = 1;
    add() {
      return (this.#count += this.step);
    }
  }
  t.regex((await play({ init: () => [new Counter()] })).notices.join(), /stateDigest leaves out part/);
  const shown = () => Object.assign(new Counter(), { toJSON: Counter.prototype.add });
  t.notRegex((await play({ init: shown })).notices.join(), /stateDigest/);
});

test("a run in which nothing was sent or measured says so", async (t) => {
  t.regex(
    (await play({ measure() {} })).notices.join(),
    /^No node sent a message.*measure never gave a number/,
  );
});
