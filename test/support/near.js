export function near(t, actual, expected, tolerance, label = "value") {
  t.true(
    Math.abs(actual - expected) <= tolerance,
    `${label}: ${actual} is not within ${tolerance} of ${expected}`,
  );
}

/** Within four standard errors of `chance`. */
export function nearShare(t, hits, draws, chance, label = "share") {
  near(t, hits / draws, chance, 4 * Math.sqrt((chance * (1 - chance)) / draws), label);
}
