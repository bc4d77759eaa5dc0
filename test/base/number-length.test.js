import test from "ava";
import { numberLength } from "#src/base/number-length.js";
import { RandomStream } from "#src/base/random.js";

const DRAWS = Number(process.env.GOSSIPLAB_DRAWS ?? 100_000);
const isWrong = (value) => numberLength(value) !== String(value).length;

/** The number, and the 40 nearest to it. */
function around(value) {
  const [bits] = new BigInt64Array(Float64Array.of(value).buffer);
  return [
    ...new Float64Array(BigInt64Array.from({ length: 41 }, (_, step) => bits + BigInt(step - 20)).buffer),
  ];
}

test("the length is that of the text, for numbers of any size, sign and number of digits", (t) => {
  const random = new RandomStream([1, 2]);
  const wrong = [];
  for (let draw = 0; draw < DRAWS; draw++) {
    const value = (random.fraction() + random.fraction() / 2 ** 32 - 0.5) * 10 ** (random.below(28) - 9);
    wrong.push(
      ...[value, Number(value.toPrecision(1 + random.below(17))), Math.round(value)].filter(isWrong),
    );
  }
  t.deepEqual(wrong, []);
});

test("it holds around the powers of two and of ten, and for what is no number", (t) => {
  const exponents = Array.from({ length: 101 }, (_, index) => index - 30);
  const edges = exponents.flatMap((exponent) => [2 ** exponent, Number(`1e${exponent}`)]).flatMap(around);
  t.deepEqual([...edges, ...edges.map((edge) => -edge), 0, -0, NaN, Infinity, -Infinity].filter(isWrong), []);
});
