import assert from "node:assert/strict";
import {
  predict,
  run,
  startCluster,
  sweep,
  type GossipProtocol,
  type MessageProtocol,
  type Result,
  type ScenarioInput,
} from "gossiplab";

export const protocol: GossipProtocol = {
  choosePeer: (node) => node.randomNeighbour(),
  prepareMessage: ({ random, cache, exchangeSize }) => random.sample(cache, exchangeSize),
  update: ({ cache }) => cache,
};

const scenario: ScenarioInput = {
  nodes: 25,
  topology: { kind: "random", outDegree: 4 },
  period: "50ms",
  rounds: 20,
  timeline: [{ round: 5, loss: "20%", crash: "0-2" }],
};
const result: Result = await run({ ...scenario, mode: "stepped" });
assert.equal((await run(result.scenario)).stateDigest, result.stateDigest);
assert.equal((await predict(scenario)).bestExchangeSize, 53);

const counter: MessageProtocol<{ heard: number }, { step: number }> = {
  init: () => ({ heard: 0 }),
  onTick: (node) => node.send((node.id + 1) % node.nodes, { step: 2 }),
  onMessage: (_node, state, _from, { step }) => void (state.heard += step),
  measure: (_node, { heard }) => ({ heard }),
};
const counted = await run({ protocol: counter, mode: "stepped", nodes: 3, rounds: 4 });
assert.equal(counted.observed.measures.heard.max.at(-1), 8);

const cluster = await startCluster({ ...scenario, rounds: "unlimited" });
// @ts-expect-error The types catch a duration with no unit, and so does the cluster.
await assert.rejects(cluster.setFaults({ delay: 5 }));
await cluster.waitForRound(2);
assert.equal((await cluster.stop()).datagrams.unexplained, 0);

const swept = await sweep({ protocol: counter, mode: "simulated", nodes: 3, sweep: { rounds: [1, 2] } });
assert.deepEqual(
  swept.points.map(({ findings }) => findings?.observed.measure_heard_mean),
  [2, 4],
);

/** Is only compiled. Words in a variable are strings to TypeScript, and pass as they always did. */
export async function mistakes(given: ScenarioInput, word: string): Promise<void> {
  const widened = { period: "100ms", topology: "grid", protocol: "rumour", params: { stop: "coin" } };
  (await run(widened)).observed.residue?.toFixed();
  (await run(given)).exchanges.started.toFixed();
  (await run({ period: word, topology: word, protocol: "newscast" })).observed.pInx?.toFixed();
  (await run({ period: "1.5 s", timeout: "1s", topology: "Small_World" })).observed.pInx?.toFixed();
  (
    await run<Result>({ protocol: "./cache.mjs", params: { k: 1 }, topology: "./map.gml" })
  ).observed.pInx?.toFixed();
  (await run({ protocol: "./mine.ts", params: { any: 1 }, items: 50 })).observed.itemsAlive?.toFixed();
  (await run({ protocol: "rumour", params: { k: 2, stop: "counter" } })).observed.latencyMs?.p95.toFixed();
  await run({ protocol: "maelstrom-broadcast", params: { command: ["python3", "node.py"], settle: "1s" } });
  await run({ protocol: "averaging", params: {}, expect: { "observed.residue": { max: "1%" } } });
  // @ts-expect-error A duration needs its unit.
  await run({ period: "100" });
  // @ts-expect-error So it does in every function.
  await startCluster({ protocol: counter, period: "100" });
  // @ts-expect-error So it does in every function.
  await sweep({ period: "100", sweep: { nodes: [1] } });
  // @ts-expect-error There is no such topology.
  await predict({ topology: "mesh" });
  // @ts-expect-error There is no such topology.
  await run({ topology: { kind: "mesh" } });
  // @ts-expect-error A rumour has no such parameter.
  await run({ protocol: "rumour", params: { kk: 2 } });
  // @ts-expect-error Its k is a number.
  await run({ protocol: "rumour", params: { k: "two" } });
  // @ts-expect-error There is no such style.
  await run({ protocol: "anti-entropy", params: { style: "sideways" } });
  await run({ protocol: "Anti_Entropy", params: { style: "Push Pull" } });
  // @ts-expect-error There is no such way to stop.
  await run({ protocol: "rumour", params: { stop: "dice" } });
  // @ts-expect-error That parameter is another protocol's.
  await run({ protocol: "rumour", params: { style: "push" } });
  // @ts-expect-error Averaging has no parameters.
  await run({ protocol: "averaging", params: { k: 2 } });
  // @ts-expect-error Nor has Shuffle.
  await run({ protocol: "shuffle", params: { k: 2 } });
  // @ts-expect-error There is no such key.
  await run({ faults: { los: 0.1 } });
}
