import test from "ava";
import { RandomStream } from "#src/base/random.js";
import { ones } from "#src/model/layers.js";
import { LayerBlock, thinned } from "#src/model/stepwise/layer-block.js";
import { TableSteps } from "#src/model/stepwise/table-steps.js";
import { ThreeSteps } from "#src/model/stepwise/three-steps.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { near, nearShare } from "../support/numbers.js";

const LAYERS = 100_000;
const SIZES = { cacheSize: 100, exchangeSize: 50 };
const [A, B, C] = [0, 1, 2];
const exchange = (initiator, contacted) => ({
  initiator,
  contacted,
  round: 0,
  request: 2 * initiator,
  reply: 2 * initiator + 1,
});

/** Three nodes with p = 0.2, of which `holders` have the item in every layer. */
function cluster(protocol, holders, { fill = [100, 100, 100], byTable = false } = {}) {
  const random = new RandomStream([1, 2]);
  const block = new LayerBlock(3, LAYERS, random, { followsCoverage: false });
  block.reserve(6);
  for (const node of holders) for (let word = 0; word < block.words; word++) block.hold(node, word, -1);
  const nodes = { ...SIZES, blocks: [block], fill: Float64Array.from(fill), pInx: () => 0.2 };
  const model = BUILT_IN_PROTOCOLS[protocol].model;
  const steps = byTable ? new TableSteps(model, nodes, random) : new ThreeSteps(model.steps, nodes);
  const wordsOf = (node) => block.held.subarray(node * block.words, (node + 1) * block.words);
  const share = (words) => words.reduce((total, word) => total + ones(word), 0) / LAYERS;
  return {
    steps,
    fill: nodes.fill,
    holds: (node) => share(wordsOf(node)),
    row: () =>
      [0, 1, 2, 3].map((state) =>
        share(wordsOf(A).map((a, word) => (state & 2 ? a : ~a) & (wordsOf(B)[word] ^ ((state & 1) - 1)))),
      ),
    play(one, reply = "inTime") {
      steps.initiate(one);
      steps.serve(one, reply);
      if (reply === "inTime") steps.complete(one);
      steps.end(one);
    },
  };
}

test("thinning keeps each set bit with its chance, and sets none", (t) => {
  const random = new RandomStream([3, 4]);
  for (const chance of [0, 0.001, 0.3, 0.5, 8 / 9, 1]) {
    const words = Array.from({ length: 20_000 }, () => thinned(0x80ff00f1 | 0, chance, random));
    t.true(words.every((word) => (word & ~0x80ff00f1) === 0));
    nearShare(
      t,
      words.map(ones).reduce((a, b) => a + b),
      14 * words.length,
      chance,
      `at ${chance}`,
    );
  }
});

for (const protocol of ["shuffle", "newscast", "newscast-push", "newscast-pull"])
  test(`undisturbed, the steps of ${protocol} give the paper's tables`, (t) => {
    const tables = BUILT_IN_PROTOCOLS[protocol].model.transitions({ ...SIZES, pInx: 0.2 });
    for (const byTable of [false, true])
      for (const [reply, table] of Object.entries({ inTime: tables.complete, lost: tables.requestOnly }))
        [[], [B], [A], [A, B]].forEach((holders, from) => {
          const { play, row } = cluster(protocol, holders, { byTable });
          play(exchange(A, B), reply);
          near(t, row(), table[from], 0.006, `from ${from}, ${reply}`);
        });
  });

test("a node that served a request while it waited has too few slots for the reply", (t) => {
  const { steps, play, holds } = cluster("shuffle", [B]);
  steps.initiate(exchange(A, B));
  steps.serve(exchange(A, B), "inTime");
  play(exchange(C, A));
  steps.complete(exchange(A, B));
  // u = 1 − σ(1 − p) = 0.6 and w = u (1 − σp) / (1 − p) = 0.675.
  near(t, holds(A), 0.5 * 0.675, 0.006);
});

test("an empty node keeps all that it receives, and its partner evicts nothing", (t) => {
  for (const byTable of [false, true]) {
    const { play, row, fill } = cluster("shuffle", [B], { fill: [0, 100, 100], byTable });
    play(exchange(A, B));
    near(t, row(), [0, 0.5, 0, 0.5], 0.006);
    near(t, [...fill], [50, 100, 100], 1e-9);
  }
});
