import assert from "node:assert/strict";
import {
  predict,
  run,
  startCluster,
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
