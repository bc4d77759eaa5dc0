import test from "ava";
import fc from "fast-check";
import { parseYaml, readDocument } from "#src/scenario/document.js";
import { SAVED_AS } from "../base/encodings.js";
import { scratch } from "../base/scratch.js";

const VALUES = { name: "Zürich €", faults: { loss: 0.2 }, timeline: [{ round: 5 }] };
const YAML = "# A title\n\nname: Zürich €\nfaults:\n  loss: 0.2\n\ntimeline:\n  - {round: 5}\n";
const parse = (text) => parseYaml(text, "s.yaml");

test("YAML and JSON read alike however they were saved", (t) => {
  const { save } = scratch(t);
  for (const text of [YAML, JSON.stringify(VALUES, null, "\t")])
    for (const [name, encode] of Object.entries(SAVED_AS))
      t.deepEqual(readDocument(save("scenario", encode(text))), VALUES, name);

  t.deepEqual(parse(YAML.replaceAll("  ", "\u00a0\u00a0")), VALUES);
  t.deepEqual(parse(`---\n${YAML}---\n`), VALUES);
  t.is(parse("# nothing\n"), null);
});

test("a comma inside a number stays there, also within braces", (t) => {
  t.deepEqual(parse("{loss: 0,2}"), { loss: "0,2" });
  t.deepEqual(parse('{"loss": 0,2, "seed": 1}'), { loss: "0,2", seed: 1 });
  t.deepEqual(parse("{loss: 2,5 %,nodes: 1,000,000}"), { loss: "2,5 %", nodes: "1,000,000" });
  t.deepEqual(parse("[0,2]"), [0, 2]);
});

test("spellings that a number would hide are kept", (t) => {
  t.deepEqual(parse("[1.000, 007, 1.5, 0]"), ["1.000", "007", 1.5, 0]);
});

test("anchors and merges work", (t) => {
  t.deepEqual(parse("a: &a {x: 1, y: 1}\nb: {<<: *a, y: 2}").b, { x: 1, y: 2 });
});

const doubling = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join("\n");
const REFUSED = {
  "a repeated key": ["a: 1\nb: 2\na: 3", /^s.yaml: line 3: "a" is already set on line 1/],
  "a repeated key in JSON": ['{"a": 1,\n"a": 2}', /line 2: "a" is already set/],
  "a second document": ["a: 1\n---\nb: 2", /line 2: a second document/],
  "a key with no value": ["a: 1\nb: {loss: 0, 2}", /line 2: "2" has no value/],
  "a colon with no space": ["{loss:0.2}", /space after the colon/],
  "decimal commas in a list": ["loss: [0,1, 0,2]", /line 1: "0,1" could be one number or two/],
  "a title with no #": ["My run\nnodes: 4", /line 1: .*title starts with #/],
  "tabs as indentation": ["a:\n\tb: 1", /line 2: .*Indent with spaces/],
  "an unknown tag": ["a: !include b", /line 1: .*Remove the tag/],
  "a key that validation would skip": ["__proto__: 1", /no setting/],
  "an alias inside its anchor": ["a: &a [*a]", /no finished anchor/],
  "aliases that multiply": [`a0: &a0 [1]\n${doubling}`, /aliases expand past the limit/],
  "deep brackets": ["[".repeat(100_000), /nesting is over the limit/],
  "deep lists": ["- ".repeat(100_000), /nesting is over the limit/],
};
for (const [name, [text, message]] of Object.entries(REFUSED))
  test(`refuses ${name}`, (t) => t.throws(() => parse(text), { name: "InputError", message }));

test("arbitrary bytes give plain values or a clean error", (t) => {
  const { save } = scratch(t);
  const pieces = fc.constantFrom(
    ..."{}[],:-?\"'#|>\n\t ",
    ": ",
    "- ",
    "&a ",
    "*a",
    "<<: ",
    "0",
    "a",
    "---\n",
    "!!set ",
    "%YAML 1.1\n",
  );
  const syntax = fc.array(pieces, { maxLength: 20, size: "max" }).map((parts) => parts.join(""));
  const isClean = (read) => {
    try {
      return JSON.stringify(read()) !== undefined;
    } catch (error) {
      return error.name === "InputError";
    }
  };
  t.notThrows(() => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => isClean(() => readDocument(save("s", bytes)))),
      { seed: 1 },
    );
    fc.assert(
      fc.property(syntax, (text) => isClean(() => parse(text))),
      { seed: 1, numRuns: 1000 },
    );
  });
});
