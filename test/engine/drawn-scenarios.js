// Small scenarios with any mix of faults, for each kind of protocol.
import fc from "fast-check";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";

export const NODES = 12;
const ROUNDS = 14;

const maybe = (fields) => fc.record(fields, { requiredKeys: [] });
const share = fc.constantFrom(0.02, 0.1, 0.3);
const nodeSet = fc.constantFrom("0", "1-3", "25%", "4-9");
const outage = fc.record({ nodes: nodeSet, cache: fc.constantFrom("kept", "lost") });
const merged = (...parts) => fc.tuple(...parts).map((each) => Object.assign({}, ...each));
const sometimes = (part) => fc.oneof(fc.constant({}), part);

const untimed = maybe({
  loss: share,
  replyLoss: share,
  burstLoss: fc.constant({ p: 0.1, r: 0.4 }),
  corrupt: share,
  duplicate: share,
});
const delay = merged(
  fc.record({ delay: fc.constantFrom("1ms", "20ms", "40ms", "130ms") }),
  maybe({ reorder: share }),
  sometimes(
    fc.record({ jitter: fc.constant("15ms"), distribution: fc.constantFrom("uniform", "normal", "pareto") }),
  ),
);
const rate = fc.record({ rate: fc.constantFrom("8kbit", "64kbit"), queue: fc.constantFrom("20ms", "300ms") });

/** Without `isTimed` no datagram waits, which `simulated` cache gossip has a shortcut for. */
function conditions(isTimed) {
  const channel = isTimed ? merged(untimed, sometimes(delay), sometimes(rate)) : untimed;
  const link = merged(fc.record({ from: nodeSet, both: fc.boolean(), loss: share }), channel);
  const links = fc.record({ links: fc.array(link, { minLength: 1, maxLength: 2 }) });
  const change = fc.oneof(
    merged(fc.record({ loss: share }), channel),
    links,
    fc.record({ crash: outage }),
    fc.record({ restart: outage }),
    fc.record({ partition: nodeSet }),
    fc.constant({ heal: true }),
    ...(isTimed ? [fc.record({ pause: nodeSet }), fc.record({ unpause: fc.constant("all") })] : []),
  );
  return fc.record({
    seed: fc.nat(10_000),
    warmupRounds: fc.constantFrom(0, 2),
    topology: fc.constantFrom("clique", "ring", { kind: "random", outDegree: 3 }),
    faults: merged(channel, sometimes(links), maybe({ churn: fc.constant(0.03) })),
    timeline: fc.array(merged(fc.record({ round: fc.nat(ROUNDS - 1) }), change), { maxLength: 7 }),
  });
}

const SIZES = { items: 30, cacheSize: 6, exchangeSize: 3, tracers: 2 };
const bundled = (name) => `./configs/protocols/${name}.js`;

/** It sends all that JSON alters, changes what it has sent and what it receives, and keeps every trace of that. */
const meddler = {
  init: () => ({ heard: [], list: [1] }),
  onTick(node, state) {
    const odd = node.random.sample(
      [new Date(node.round), -0, 'é\n"', [undefined], 1e21, { gone: undefined }],
      2,
    );
    node.send(node.randomNeighbour(), { list: state.list, odd, hops: 0 });
    state.list.push(node.round);
    node.setTimer(`wait ${node.random.below(6)}`, node.random.below(250));
  },
  onMessage(node, state, from, message) {
    state.heard.push([node.now, message.list.pop(), message.odd.map((value) => [typeof value, 1 / value])]);
    if (++message.hops < 3) node.send(from, message);
  },
  onTimer: (node, _state, name) => node.emit(name, node.randomNeighbour()),
};

const cacheProtocols = [...Object.keys(BUILT_IN_PROTOCOLS), bundled("shuffle"), bundled("oldest-out")].map(
  (protocol) => {
    const { items, ...sizes } = SIZES;
    return { protocol, ...sizes, ...(BUILT_IN_PROTOCOLS[protocol]?.protocol.items !== "nodes" && { items }) };
  },
);

const scenarioOf = (isTimed, ...parts) =>
  merged(fc.constant({ nodes: NODES, rounds: ROUNDS }), conditions(isTimed), ...parts);

export const DRAWN = {
  "atomic cache gossip": scenarioOf(false, fc.constantFrom(...cacheProtocols)),
  "cache gossip": scenarioOf(
    true,
    fc.constantFrom(...cacheProtocols),
    maybe({ overlap: fc.constant("refuse"), timeout: fc.constant("30ms") }),
  ),
  "built-in message protocols": scenarioOf(
    true,
    fc.record({ protocol: fc.constantFrom("rumour", "anti-entropy", "averaging") }),
  ),
  "message modules": scenarioOf(
    true,
    fc.constantFrom(
      { protocol: meddler },
      { protocol: bundled("swim"), params: { k: 2, ackMs: 20, suspicion: 150 } },
      { protocol: bundled("message-shuffle"), ...SIZES, model: { protocol: "shuffle" } },
      { protocol: bundled("acked-shuffle"), ...SIZES, params: { retries: 3, retryMs: 10 } },
    ),
  ),
};
