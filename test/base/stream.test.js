import test from "ava";
import { RandomStream, streamKey } from "#src/base/random.js";

const KEY = streamKey(1, 0, "test");
const draws = (stream) => Array.from({ length: 4 }, () => stream.bits());

/** Whether Pearson's statistic, for equally likely outcomes, lies within four standard deviations of its mean. */
function isUniform(outcomes, draw) {
  const each = 200;
  const counts = new Map();
  for (let index = 0; index < outcomes * each; index++) {
    const outcome = draw(index);
    counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  }
  const statistic = [...counts.values()].reduce((sum, count) => sum + (count - each) ** 2 / each, 0);
  return counts.size === outcomes && Math.abs(statistic - (outcomes - 1)) < 4 * Math.sqrt(2 * (outcomes - 1));
}

test("the generator gives xoshiro128**'s sequence for the state 1, 2, 3, 4", (t) => {
  const stream = Object.assign(new RandomStream(), { s0: 1, s1: 2, s2: 3, s3: 4 });
  t.deepEqual(draws(stream), [11520, 0, 5927040, 70819200]);
});

test("a stream depends on its key and coordinates, not on earlier draws", (t) => {
  const used = new RandomStream(KEY, 9, 9);
  used.bits();
  t.deepEqual(draws(used.seek(KEY, 3, 4)), draws(new RandomStream(KEY, 3, 4)));
  const streams = [
    [KEY, 3, 4],
    [KEY, 4, 3],
    [streamKey(2, 0, "test"), 3, 4],
    [streamKey(1, 1, "test"), 3, 4],
    [streamKey(1, 0, "other"), 3, 4],
  ];
  t.is(new Set(streams.map((place) => new RandomStream(...place).bits())).size, streams.length);
});

test("first draws are uniform over neighbouring seeds, nodes and rounds", (t) => {
  t.true(isUniform(50, (seed) => new RandomStream(streamKey(seed, 0, "test")).below(50)));
  t.true(isUniform(50, (round) => new RandomStream(KEY, 0, round).below(50)));
  const first = (node) => new RandomStream(KEY, node, 0).below(8);
  t.true(isUniform(64, (index) => 8 * first(2 * index) + first(2 * index + 1)));
});

test("every order and every sample is equally likely", (t) => {
  const stream = new RandomStream(KEY);
  t.true(isUniform(24, () => stream.permutation(4).join()));
  t.true(isUniform(12, () => stream.takeSample(Int32Array.of(1, 2, 3, 4, 9), 4, 2).join()));
});

test("the tuned sample has the draws of the plain one, at any length", (t) => {
  const [tuned, plain] = [new RandomStream(KEY), new RandomStream(KEY)];
  for (const length of [1, 2, 7, 100, 1023, 1024, 1025, 3000]) {
    const [values, expected] = [0, 1].map(() => new Int32Array(length).map((_, index) => index));
    const count = Math.ceil(length / 2);
    plain.sampleToFront(expected, length, count);
    t.deepEqual([tuned.takeSample(values, length, count), values], [expected.slice(0, count), expected]);
  }
  t.is(tuned.bits(), plain.bits());
});

test("a chance comes up at its rate, and 0 and 1 are exact", (t) => {
  const stream = new RandomStream(KEY);
  const rate = (probability) =>
    Array.from({ length: 20_000 }).filter(() => stream.chance(probability)).length / 20_000;
  t.deepEqual([rate(0), rate(1)], [0, 1]);
  t.true(Math.abs(rate(0.2) - 0.2) < 0.01);
});
