import { RandomStream, streamKey } from "#src/base/random.js";

const ROUNDS = 100;
const PROTOCOLS = ["shuffle", "shuffle", "shuffle", "newscast", "newscast-push", "newscast-pull"];
const TOPOLOGIES = ["clique", "clique", "grid", { kind: "random", outDegree: 4 }];

/** Each gives part of a scenario, from a function that picks one of its arguments. */
const FAULTS = {
  delay: (pick) => ({ mode: "stepped", faults: { delay: pick("5ms", "10ms", "25ms") } }),
  jitter: (pick) => ({
    mode: "stepped",
    faults: { delay: "25ms", jitter: pick("10ms", "25ms"), reorder: pick(0, "20%") },
  }),
  refuse: (pick) => ({ mode: "stepped", overlap: "refuse", faults: { delay: pick("5ms", "15ms") } }),
  loss: (pick) => ({
    faults: pick({ loss: "10%" }, { replyLoss: "30%" }, { corrupt: "5%", duplicate: "10%" }),
  }),
  bursts: (pick) => ({ faults: { burstLoss: pick({ p: "0.5%", r: "2%" }, { p: "5%", r: "25%" }) } }),
  links: (pick) => ({ faults: { links: [{ from: pick("10%", "50%"), loss: pick("30%", "100%") }] } }),
  churn: (pick) => ({
    faults: { churn: { rate: pick("0.5%", "2%"), downRounds: 10, cache: pick("lost", "kept") } },
  }),
  partition: (pick) => ({
    timeline: [
      { round: pick(0, 20), partition: pick("10%", "50%") },
      { round: 60, heal: true },
    ],
  }),
  crash: (pick) => ({
    timeline: [
      { round: 30, crash: { nodes: pick("10%", "40%"), cache: pick("lost", "kept") } },
      { round: 70, restart: "all" },
    ],
  }),
};

/** Two or three of those `kinds` of fault, and a function that picks more, all from the seed. */
function mixed(seed, kinds) {
  const random = new RandomStream(streamKey(seed, 0, "mixed faults"));
  const pick = (...choices) => choices[random.below(choices.length)];
  const parts = [...random.permutation(kinds.length).slice(0, pick(2, 3))].map((kind) => kinds[kind](pick));
  const faults = Object.assign({}, ...parts.map(({ faults }) => faults));
  const timeline = parts.flatMap(({ timeline = [] }) => timeline);
  return { pick, scenario: { ...Object.assign({}, ...parts), seed, faults, timeline } };
}

/** A correct cache protocol under mixed faults, judged by the stepwise model. */
export function mixedScenario(seed) {
  const { pick, scenario } = mixed(seed, Object.values(FAULTS));
  return {
    ...scenario,
    protocol: pick(...PROTOCOLS),
    topology: pick(...TOPOLOGIES),
    nodes: pick(100, 225, 400),
    rounds: ROUNDS,
    model: { kind: "stepwise" },
  };
}

/** The faults that the models of message protocols follow. No other can make those disagree. */
const MODELLED = [
  (pick) => ({ faults: pick({ loss: "1%" }, { loss: "20%" }, { requestLoss: "40%" }, { replyLoss: "50%" }) }),
  (pick) => ({ faults: { duplicate: pick("5%", "30%", "100%") } }),
  (pick) => ({ faults: { corrupt: pick("2%", "15%") } }),
  (pick) => ({ timeline: [{ round: pick(2, 5, 10), loss: pick(0, "30%", "60%") }] }),
];

const MESSAGE_PROTOCOLS = {
  rumour: (pick) => ({
    params: { k: pick(1, 2, 3, 5, 10), feedback: pick(false, true), stop: pick("coin", "counter") },
    ...pick({ tracers: 1 }, { tracers: 10 }, { tracers: 16, trials: 4 }),
    rounds: pick(15, 80),
  }),
  "anti-entropy": (pick) => ({
    params: { style: pick("push", "pull", "push-pull") },
    trials: pick(1, 5, 40),
    rounds: pick(12, 40),
  }),
  averaging: (pick) => ({ trials: pick(1, 1, 10), rounds: pick(10, 30, 80) }),
};

/** A correct message protocol. Two seeds in three have only faults that its model follows. */
export function mixedMessageScenario(seed) {
  const others = Object.entries(FAULTS).flatMap(([kind, fault]) => (kind === "refuse" ? [] : fault));
  const { pick, scenario } = mixed(seed, seed % 3 === 0 ? others : MODELLED);
  const protocol = pick(...Object.keys(MESSAGE_PROTOCOLS));
  const sizes = { topology: pick(...TOPOLOGIES), nodes: pick(16, 49, 100, 400) };
  return { ...scenario, protocol, ...sizes, ...MESSAGE_PROTOCOLS[protocol](pick) };
}
