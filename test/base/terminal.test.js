import test from "ava";
import { cutToWidth, foldedTable, sideBySide, table, wrapped } from "#src/base/terminal.js";

const ZURICH_WITH_COMBINING_ACCENT = "Zu\u0308rich";

test("columns line up under wide characters and combining accents", (t) => {
  const rows = [
    ["東京", "1"],
    [ZURICH_WITH_COMBINING_ACCENT, "20"],
  ];
  t.deepEqual(table(rows), ["東京     1", `${ZURICH_WITH_COMBINING_ACCENT}  20`]);
  t.deepEqual(sideBySide(["東京", "Bern"], ["a", "b"]), ["東京    a", "Bern    b"]);
});

test("a table is folded by the columns that it takes, and not by its characters", (t) => {
  const folded = (cell) => foldedTable([["key", cell, cell]], 1, 1);
  const wide = "東".repeat(30);
  t.is(folded("x".repeat(30)).length, 1);
  t.deepEqual(folded(wide), [`key  ${wide}`, "", `key  ${wide}`]);
});

test("the first line has the full width, and the indent counts in the others", (t) => {
  const words = (count) => Array(count).fill("東京都").join(" ");
  t.deepEqual(wrapped(words(24), "    "), [words(11), `    ${words(10)}`, `    ${words(3)}`]);
});

test("a word that is longer than a line stays whole", (t) => {
  const path = "folder/".repeat(20);
  t.deepEqual(wrapped(`see\n${path}  now`, "  "), ["see", `  ${path}`, "  now"]);
  t.deepEqual(wrapped(path, "  "), [path]);
});

test("a line is cut at a column, and never within a character", (t) => {
  t.is(cutToWidth("round 12  loss 20%", 12), "round 12  lo");
  t.is(cutToWidth("東京都", 5), "東京");
  t.is(cutToWidth("short", 12), "short");
});
