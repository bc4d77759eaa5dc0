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

/** A correct protocol under two or three kinds of fault, all drawn from the seed, and judged by the stepwise model. */
export function mixedScenario(seed) {
  const random = new RandomStream(streamKey(seed, 0, "mixed faults"));
  const pick = (...choices) => choices[random.below(choices.length)];
  const kinds = Object.keys(FAULTS);
  const parts = [...random.permutation(kinds.length).slice(0, pick(2, 3))].map((kind) =>
    FAULTS[kinds[kind]](pick),
  );
  return {
    ...Object.assign({}, ...parts),
    protocol: pick(...PROTOCOLS),
    topology: pick(...TOPOLOGIES),
    nodes: pick(100, 225, 400),
    rounds: ROUNDS,
    seed,
    faults: Object.assign({}, ...parts.map(({ faults }) => faults)),
    timeline: parts.flatMap(({ timeline = [] }) => timeline),
    model: { kind: "stepwise" },
  };
}
