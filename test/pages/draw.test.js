import test from "ava";
import { SaxesParser } from "saxes";
import { drawFigure } from "#src/pages/charts/draw.js";
import { curvePoints, indexedPoints, isDrawable } from "#src/pages/charts/figure.js";
import { thinned } from "#src/pages/charts/marks.js";
import { html } from "#src/pages/charts/markup.js";

const figureOf = (series, rest) => ({
  name: "test",
  title: "Title",
  caption: "Caption",
  x: { label: "Round", whole: true },
  y: { label: "Nodes" },
  series: [{ tone: "observed", mark: "line", ...series }],
  ...rest,
});

/** The elements of a drawing, by a strict XML parser. */
function elementsOf(figure) {
  const elements = [];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name, attributes }) => elements.push({ name, ...attributes, text: "" }));
  parser.on("text", (text) => (elements.at(-1).text += text));
  parser.write(drawFigure(figure).text).close();
  return elements;
}

const pathOf = (elements, kind) => elements.find((element) => element.class === kind)?.d;
const cornersOf = (path) => [...path.matchAll(/([\d.]+),([\d.]+)/g)].map(([, x, y]) => [+x, +y]);
const textsOf = (elements) => elements.filter(({ name }) => name === "text").map(({ text }) => text);

test("the template escapes text, and nests markup and lists", (t) => {
  const inner = [html`<b>${"<i>&"}</b>`, false, null, 0];
  t.is(html`<p title="${`"'`}">${inner}</p>`.text, '<p title="&#34;&#39;"><b>&#60;i&#62;&#38;</b>0</p>');
});

test("a value is drawn at its tick, and its band reaches one SD each way", (t) => {
  const elements = elementsOf(figureOf({ points: curvePoints({ mean: [20, 60], sd: [0, 20] }, 4) }));
  const tick = (text) => elements.find((element) => element.text === text);
  const heightOf = (text) => Math.round(tick(text).y - 4);
  const rounded = (kind) => cornersOf(pathOf(elements, kind)).map(([x, y]) => [x, Math.round(y)]);
  t.deepEqual(rounded("line"), [
    [+tick("4").x, heightOf("20")],
    [+tick("5").x, heightOf("60")],
  ]);
  t.deepEqual(
    rounded("band").map(([, y]) => y),
    ["20", "80", "40", "20"].map(heightOf),
  );
});

test("a missing value is a gap, and a missing SD no band", (t) => {
  const elements = elementsOf(figureOf({ points: indexedPoints([1, 2, null, NaN, 3, 4]) }));
  t.is(pathOf(elements, "line").match(/M/g).length, 2);
  t.is(pathOf(elementsOf(figureOf({ points: curvePoints({ mean: [1, 2], sd: [] }) })), "band"), undefined);
  t.false(isDrawable(figureOf({ points: indexedPoints([null, null]) })));
});

test("every mark copes with one value, equal values and a logarithmic zero", (t) => {
  for (const mark of ["line", "dashed", "points", "bars", "band"])
    for (const mean of [[0], [5, 5], [0, 1000]])
      for (const log of [false, true]) {
        const points = curvePoints({ mean, sd: mean });
        const { text } = drawFigure(figureOf({ mark, points, label: "x" }, { y: { label: "y", log } }));
        t.notRegex(text, /NaN|Infinity|undefined|null/);
      }
});

test("users' text stays text, and the file well-formed", (t) => {
  const label = "<script>&\u0001";
  const points = indexedPoints([1, 2]);
  const elements = elementsOf(figureOf({ label, points }, { title: label, markers: [{ x: 0, label }] }));
  t.is(textsOf(elements).filter((text) => text === "<script>&\uFFFD").length, 2);
});

test("crowded markers all keep their lines, and those off the axis are left out", (t) => {
  const markers = [10, 11, 12, 13, 500].map((x) => ({ x, label: `loss ${x}%` }));
  const elements = elementsOf(figureOf({ points: indexedPoints(Array(100).fill(1)) }, { markers }));
  t.is(elements.filter((element) => element.class === "marker").length, 4);
  t.deepEqual(
    textsOf(elements).filter((text) => text.startsWith("loss")),
    ["loss 11%", "loss 10%"],
  );
});

test("a long series is thinned, and keeps its ends and peaks", (t) => {
  const values = Array.from({ length: 200_000 }, (_, x) => ({ 77_777: 9, 123_457: -9 })[x] ?? 0);
  const kept = thinned(indexedPoints(values)).map(({ x }) => x);
  t.true(kept.length < 1300);
  t.true([0, 77_777, 123_457, 199_999].every((x) => kept.includes(x)));
});
