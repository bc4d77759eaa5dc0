/** Asserts that two numbers, or nested lists of them, differ by at most `tolerance` in each place. */
export function near(t, actual, expected, tolerance, label = "value") {
  const [found, wanted] = [[actual].flat(Infinity), [expected].flat(Infinity)];
  const isNear = (value, index) => typeof value === "number" && Math.abs(value - wanted[index]) <= tolerance;
  t.true(
    found.length === wanted.length && found.every(isNear),
    `${label}: ${JSON.stringify(actual)} is not within ${tolerance} of ${JSON.stringify(expected)}`,
  );
}

/** Within four standard errors of `chance`. */
export function nearShare(t, hits, draws, chance, label = "share") {
  near(t, hits / draws, chance, 4 * Math.sqrt((chance * (1 - chance)) / draws), label);
}

/** The upper end of a quantile's interval, which is Infinity where it is open. */
const MAY_BE_OPEN = /\.intervals\..*\.(median|p95)\.1$/;

/** The paths of all other numbers in `value` that JSON cannot hold. */
export function nonFinite(value, path = "") {
  if (value === Infinity && MAY_BE_OPEN.test(path)) return [];
  if (typeof value === "number") return Number.isFinite(value) ? [] : [path];
  if (typeof value === "string") return /NaN|Infinity|undefined/.test(value) ? [path] : [];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, part]) => nonFinite(part, `${path}.${key}`));
}
