import test from "ava";
import fc from "fast-check";
import { sum } from "#src/base/totals.js";
import { CyclonCorrelation } from "#src/model/formulas/cyclon.js";
import { readBack } from "#src/model/formulas/read-back.js";
import { adaptUserModel } from "#src/model/formulas/user-model.js";
import { IDENTITY, underLoss } from "#src/model/table.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { near } from "../support/numbers.js";

const PAPER = { cacheSize: 100, exchangeSize: 50, pInx: 0.2 };
const SEEDED = { seed: 1, numRuns: 500 };
const both = (loss) => ({ request: loss, reply: loss });
const modelOf = (name, parameters = PAPER) => BUILT_IN_PROTOCOLS[name].model.transitions(parameters);

const share = fc.oneof(
  fc.constantFrom(0, 1),
  fc.nat(1000).map((permille) => permille / 1000),
);
const losses = fc.record({ request: share, reply: share });
const parameters = fc
  .oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 1000 }))
  .chain((cacheSize) =>
    fc.record({
      cacheSize: fc.constant(cacheSize),
      exchangeSize: fc.oneof(fc.constant(cacheSize), fc.integer({ min: 1, max: cacheSize })),
      pInx: share,
      pInxIfShared: share,
    }),
  );

for (const [name, { model }] of Object.entries(BUILT_IN_PROTOCOLS).filter(
  ([, each]) => each.model !== null,
)) {
  test(`each row of ${name}'s table is a distribution, for any parameters and loss`, (t) => {
    const isDistribution = (row) => row.every((cell) => cell > -1e-12) && Math.abs(sum(row) - 1) < 1e-12;
    const property = fc.property(parameters, losses, (given, loss) =>
      underLoss(model.transitions(given), loss).every(isDistribution),
    );
    t.notThrows(() => fc.assert(property, SEEDED));
  });

  test(`P_select and P_drop can be read back from ${name}'s table`, (t) => {
    const { complete, pSelect, pDrop } = model.transitions(PAPER);
    const read = readBack(BUILT_IN_PROTOCOLS[name].protocol, complete);
    near(t, [read.pSelect, read.pDrop], [pSelect, pDrop], 1e-12);
  });
}

const KNOWN_ROWS = [
  ["shuffle", 0, [0, 0.5, 0.4444, 0.0556], [0, 0.4444, 0.5, 0.0556], [0, 0.2222, 0.2222, 0.5556]],
  ["shuffle", 0.2, [0.0711, 0.6089, 0.2844, 0.0356], [0, 0.2844, 0.6, 0.1156], [0, 0.1422, 0.1778, 0.68]],
  [
    "newscast",
    0,
    [0.1837, 0.4592, 0.102, 0.2551],
    [0.1837, 0.102, 0.4592, 0.2551],
    [0.0816, 0.2041, 0.2041, 0.5102],
  ],
  ["newscast-push", 0, [2 / 7, 5 / 7, 0, 0], [0, 0, 9 / 14, 5 / 14], [0, 0, 2 / 7, 5 / 7]],
  ["newscast-pull", 0, [0, 9 / 14, 0, 5 / 14], [2 / 7, 0, 5 / 7, 0], [0, 2 / 7, 0, 5 / 7]],
];
for (const [name, loss, ...rows] of KNOWN_ROWS)
  test(`${name}'s table at loss ${loss} is the paper's`, (t) => {
    near(t, underLoss(modelOf(name), both(loss)), [IDENTITY[0], ...rows], 0.00005);
  });

test("with equal losses, Shuffle's mixture gives the paper's formulas for lossy channels", (t) => {
  const property = fc.property(parameters, share, (given, lost) => {
    const model = modelOf("shuffle", given);
    const { pSelect: select, pDrop: drop } = model;
    const [through, unselected, keep] = [1 - lost, 1 - select, 1 - drop];
    const [swapped, copied] = [through ** 2 * select * drop, through ** 2 * select * keep];
    const paper = [
      IDENTITY[0],
      [through * lost * select * drop, through * (unselected + lost * select * keep) + lost, swapped, copied],
      [0, swapped, unselected + lost * select, copied + through * lost * select],
      [
        0,
        swapped * unselected,
        through * unselected * select * drop,
        1 - (2 - lost * (3 - lost)) * select * unselected * drop,
      ],
    ].flat();
    return underLoss(model, both(lost))
      .flat()
      .every((cell, index) => Math.abs(cell - paper[index]) < 1e-12);
  });
  t.notThrows(() => fc.assert(property, SEEDED));
});

test("a lost reply undoes a pull, leaves a push as it is, and makes Newscast a push", (t) => {
  const lossOfReplies = { request: 0, reply: 1 };
  const push = modelOf("newscast-push").complete;
  near(t, underLoss(modelOf("newscast-pull"), lossOfReplies), IDENTITY, 0);
  near(t, underLoss(modelOf("newscast-push"), lossOfReplies), push, 0);
  near(t, underLoss(modelOf("newscast"), lossOfReplies), push, 0);
});

test("Cyclon's table is that of an independent implementation of the protocol", (t) => {
  const { complete } = modelOf("cyclon", { cacheSize: 20, exchangeSize: 8, pInx: 20 / 2499 });
  near(
    t,
    complete.slice(1, 3),
    [
      [0, 0.6, 0.3981, 0.0019],
      [0, 0.3665, 0.6316, 0.0019],
    ],
    0.0001,
  );
  near(t, complete[3], [0, 0.22, 0.25, 0.53], 0.005);
});

test("only lost replies make Cyclon's partners alike, and that fades when they stop", (t) => {
  const leftovers = new CyclonCorrelation(20, 8);
  const after = (loss) => {
    for (let round = 0; round < 30; round++) leftovers.gossip(loss);
    return [leftovers.pInx(0.01), leftovers.pInxIfShared(0.01)];
  };
  near(t, after({ request: 0.5, reply: 0 }), [0.01, 0.01], 1e-12);
  const [pInx, ifShared] = after(both(0.2));
  t.true(pInx > 0.013 && ifShared > 2 * pInx);
  near(t, after(both(0)), [0.01, 0.01], 1e-9);
});

test("a user's table gets the lost reply that follows from it", (t) => {
  for (const name of ["shuffle", "newscast", "newscast-push", "newscast-pull"]) {
    const { complete, requestOnly } = modelOf(name);
    near(t, adaptUserModel("mine.js", complete).transitions(PAPER).requestOnly, requestOnly, 1e-12);
  }
});

test("a user's table that is no table is refused with the reason", (t) => {
  const refuses = (table, message) =>
    t.throws(() => adaptUserModel("mine.js", table).transitions(PAPER), { message });
  refuses(IDENTITY.slice(1), /^mine\.js: transitions: a table is four rows/);
  refuses(IDENTITY.with(1, [0, NaN, 0, 0]), /four probabilities/);
  refuses(IDENTITY.with(2, [0, 0.5, 0.25, 0]), /row 10 sums to 0.75/);
  refuses(IDENTITY.with(0, [0.5, 0.5, 0, 0]), /row 00 must be/);
  refuses(() => undefined, /four rows/);
});
