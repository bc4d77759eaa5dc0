import test from "ava";
import { nearest, quoted, suggest } from "#src/base/errors.js";
import { msOf, parseDuration, parseNumber, parseProbability, parseWholeNumber } from "#src/base/units.js";
import { grouped, percent } from "#src/base/words.js";

const refusal = (message) => ({ name: "InputError", message });

test("a probability reads alike in every spelling", (t) => {
  for (const value of [0.2, "0.2", "0,2", ".2", "20%", "20 %", "20\u00a0%", "20,0 %", "2e-1"])
    t.is(parseProbability(value), 0.2, String(value));

  t.is(parseProbability("12.3%"), 0.123);
  t.throws(() => parseProbability(20), refusal(/Did you mean 20%/));
  for (const value of ["101%", -0.1, NaN, "", "20ms", true, [0.2]])
    t.throws(() => parseProbability(value), { name: "InputError" });
});

test("a duration needs a unit, unless it is zero", (t) => {
  for (const value of ["1500ms", "1.5s", "1,5 S", "0.025min", "1500000us"])
    t.is(parseDuration(value), "1500ms");
  t.is(msOf(parseDuration(0)), 0);
  t.throws(() => parseDuration(100), refusal(/100ms or 100s/));
  t.throws(() => parseDuration("-1s"), refusal(/not a duration/));
  t.throws(() => parseDuration("1,500s"), refusal(/could mean 1500 or 1.500/));
});

test("a whole number may have its thousands set apart, but not by a point", (t) => {
  for (const value of [2500, "2500", "2,500", "2 500", "2_500", "2'500"]) t.is(parseWholeNumber(value), 2500);
  t.throws(() => parseWholeNumber("1.000"), refusal(/could mean 1000 or 1\./));
  for (const value of [2.5, "2,5", 2 ** 53, "many"])
    t.throws(() => parseWholeNumber(value), refusal(/whole/));
  t.is(parseNumber("1,5"), 1.5);
});

test("messages spell numbers and near misses for people", (t) => {
  t.is(percent(0.125), "12.5%");
  t.is(grouped(1234567), "1,234,567");
  t.is(nearest("Cache_Sise", ["cacheSize", "items"]), "cacheSize");
  t.is(suggest("zzz", ["grid", "ring"]), "Use one of: grid, ring.");
  t.is(quoted("x".repeat(500)).length, 60);
});
