import test from "ava";
import { near } from "../support/numbers.js";
import { predictFor } from "./predict-for.js";

const stepwise = async (scenario) =>
  (await predictFor({ nodes: 400, ...scenario, model: { kind: "stepwise" } })).predicted;

// Row 01 of Shuffle's table, and other figures with their tolerances, from an independent implementation in C.
const KNOWN = {
  "a delay of 0.05": [{ rounds: 60, faults: { delay: "5ms" } }, [0.0135, 0.5025, 0.4291, 0.0548]],
  "a delay of 0.25": [
    { rounds: 60, faults: { delay: "25ms" } },
    [0.0626, 0.5123, 0.3723, 0.0528],
    { extinction: [0.28, 0.05] },
  ],
  "delay and loss on a grid": [
    { rounds: 100, topology: "grid", faults: { delay: "10ms", loss: "10%" } },
    [0.0516, 0.5592, 0.3379, 0.0513],
    { pInx: [0.241, 0.005] },
  ],
  "bursts on a ring": [
    { rounds: 200, nodes: 100, topology: "ring", faults: { burstLoss: { p: "0.5%", r: "2%" } } },
    [0.0463, 0.6082, 0.2701, 0.0754],
    { pInx: [0.431, 0.01], extinction: [0.72, 0.05] },
  ],
  "50% loss on a grid": [
    { rounds: 100, topology: "grid", faults: { loss: "50%" } },
    [0.1016, 0.7741, 0.1006, 0.0237],
  ],
  churn: [
    { rounds: 80, faults: { churn: { rate: "1%", downRounds: 10, cache: "lost" } } },
    [0, 0.4987, 0.4411, 0.0602],
    { pInx: [0.179, 0.005] },
  ],
  "delay among 25 nodes": [
    { rounds: 300, nodes: 25, faults: { delay: "25ms" } },
    [0.0491, 0.5128, 0.3677, 0.0704],
    { itemsAlive: [370, 15] },
  ],
};

for (const [name, [scenario, row, figures = {}]] of Object.entries(KNOWN))
  test(`the stepwise model gives the protocol's table under ${name}`, async (t) => {
    const predicted = await stepwise(scenario);
    near(t, predicted.transitions[1], row, 0.01);
    for (const [figure, [value, tolerance]] of Object.entries(figures))
      near(t, predicted[figure], value, tolerance, figure);
  });

for (const protocol of ["shuffle", "newscast", "newscast-push", "newscast-pull"])
  test(`with plain loss, the two models of ${protocol} are the same`, async (t) => {
    const scenario = { protocol, nodes: 400, rounds: 40, warmupRounds: 5, faults: { loss: "20%" } };
    const [paper, own] = [(await predictFor(scenario)).predicted, await stepwise(scenario)];
    near(t, own.transitions, paper.transitions, 0.003);
    near(t, [own.pInx, own.pSelect, own.pDrop], [paper.pInx, paper.pSelect, paper.pDrop], 0.003);
    near(t, own.extinction, paper.extinction, 0.07);
  });

test("a prediction gives no figure that only the paper's assumptions support", async (t) => {
  const scenario = {
    nodes: 36,
    rounds: 150,
    timeline: [
      { round: 0, partition: "50%" },
      { round: 150, heal: true },
    ],
  };
  const own = await predictFor({ ...scenario, model: { kind: "stepwise", runs: 64 } });
  t.deepEqual([own.equilibriumCopies, own.bestExchangeSize, own.assumptions], [null, null, []]);
  near(t, own.predicted.coverage.mean.at(-1), 18, 0.1, "half of the nodes");
  t.is(own.roundsToCoverage.nearlyAll, null);
  t.regex((await predictFor(scenario)).notices.at(-1), /leaves out partitions.*model.kind=stepwise/);
});
