import test from "ava";
import fc from "fast-check";
import {
  jsonBytesOf,
  messageCopy,
  messageIn,
  messageJson,
} from "#src/workloads/messages/nodes/message-body.js";

/** What the receiver gets and the ledger counts, or else the mistake. */
function outcomeOf(pack, message) {
  try {
    const body = pack(message);
    const received = messageIn(body);
    return { received, inOrder: JSON.stringify(received), bytes: jsonBytesOf(body) };
  } catch (error) {
    return error.message;
  }
}

const assertLikeJson = (t, message) =>
  t.deepEqual(
    outcomeOf((each) => messageCopy(each) ?? messageJson(each), message),
    outcomeOf(messageJson, message),
  );

test("a copy of plain data is what JSON gives, with the same bytes, and is never written as text", (t) => {
  for (const message of fc.sample(fc.jsonValue({ stringUnit: "binary" }), { seed: 1, numRuns: 3000 })) {
    assertLikeJson(t, message);
    if (!JSON.stringify(message).includes('"__proto__"')) t.not(messageCopy(message), null);
  }
});

test("any other value arrives, or fails, as it does through JSON", (t) => {
  const kinds = ["BigInt", "BoxedValues", "Date", "Map", "NullPrototype", "Set", "SparseArray", "TypedArray"];
  const anything = fc.anything(Object.fromEntries(kinds.map((kind) => [`with${kind}`, true])));
  for (const message of fc.sample(anything, { seed: 1, numRuns: 3000 })) assertLikeJson(t, message);
});

test("the corners of JSON are kept", (t) => {
  const cycle = {};
  cycle.self = [cycle];
  const deep = Array.from({ length: 200 }).reduce((inner) => ({ inner }), 1);
  class Point {
    x = 1;
  }
  class Tagged extends Array {
    [Symbol.toStringTag] = "Tagged";
  }
  const corners = [
    ...[
      (function () {
        return arguments;
      })(1),
      [Tagged.of(1), null],
    ],
    ...[-0, 1e21, 1e-7, 2 ** 31, -(2 ** 31), 999, 1000, NaN, "\ud800", "\u007f", "x".repeat(64), () => 1],
    ...[{ b: 1, 2: 0, a: undefined }, { [Symbol("hidden")]: 1 }, JSON.parse('{"__proto__": {"a": 1}}')],
    ...[{ toJSON: () => 5 }, Object.defineProperty({ a: 1 }, "toJSON", { value: () => 5 }), { toJSON: 5 }],
    ...[{ *[Symbol.iterator]() {} }, Object.assign([1], { extra: 2 }), Math, new Point(), cycle, deep],
  ];
  for (const corner of corners)
    for (const message of [corner, [corner], { corner }]) assertLikeJson(t, message);
});

test("a copy shares nothing with the message, or with itself", (t) => {
  const part = { list: [1] };
  const received = messageIn(messageCopy({ one: part, other: part }));
  part.list.push(2);
  received.one.list.push(3);
  t.deepEqual(received, { one: { list: [1, 3] }, other: { list: [1] } });
});
