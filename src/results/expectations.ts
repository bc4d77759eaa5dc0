// The checks that a scenario's `expect` asks for, in any workload.
import type * as z from "zod";
import { InputError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { tidy } from "../base/units.js";
import { oneLine, significant } from "../base/words.js";
import type { Bounds } from "../scenario/expect.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { EXPECT, leftOpen, type CheckResult, type Verdict } from "../verdict/decide.js";
import { ResultFields, valueIn } from "./fields.js";
import type { CommonResult } from "./result.js";

const UNFINISHED = "Its bounds are for the end of a whole run.";
const NO_VALUE = "The run gave it no value. Check the name, and that what it counts can happen.";
const MOST_TOLD = 3;

/** Refuses a field that no run of the scenario could have. `lacks` says why it has none of a name that `schema` has. */
export function checkExpectedFields(
  { expect }: CommonScenario,
  schema: z.ZodType,
  lacks: (name: string) => string | null,
): void {
  if (expect === undefined) return;
  const fields = new ResultFields(schema);
  const isOffered = (name: string): boolean => lacks(name) === null;
  const mistakes = Object.keys(expect).flatMap((name) => {
    if (fields.keysOf(name) !== null) return isOffered(name) ? [] : `expect: ${name}: ${lacks(name)}`;
    const near = fields.nearestTo(name, isOffered);
    const remedy = near
      ? `Did you mean ${near}?`
      : `Use one of: ${fields.choicesIn(name, isOffered).join(", ")}.`;
    return `expect: the result of this protocol has no number ${name}. ${remedy}`;
  });
  if (mistakes.length > 0) throw new InputError(mistakes);
}

export const isExpectation = ({ name }: CheckResult): boolean => name.startsWith(EXPECT);

/** The result as its workload made it. */
export function withoutExpectations<Built extends CommonResult>(result: Built): Built {
  const checks = result.checks.filter((check) => !isExpectation(check));
  return { ...result, ...result.withoutExpect, checks };
}

export function boundsInWords({ min, max }: Bounds): string {
  if (min === undefined || max === undefined) return min === undefined ? `at most ${max}` : `at least ${min}`;
  return min === max ? `exactly ${min}` : `${min} to ${max}`;
}

/** The value, with all its digits if four would put it on the other side of a bound. */
export function valueInWords({ figure, gap }: CheckResult): string {
  if (figure === null) return significant(null);
  const { observed, predicted } = figure;
  const shown = significant(observed);
  const side = Math.sign(Number(shown.replaceAll(",", "")) - predicted);
  return side === Math.sign(observed - predicted) || (side === 0 && gap === 0) ? shown : String(observed);
}

/** The gap is how far the value lies beyond its bounds, and the figure has the nearer of those. */
function checkOf(name: string, bounds: Bounds, value: number | null, obstacle: string | null): CheckResult {
  const open = { name: EXPECT + name, ...leftOpen(0, obstacle ?? NO_VALUE) };
  if (value === null) return open;
  const [{ min = -Infinity, max = Infinity }, observed] = [bounds, tidy(value)];
  const gap = tidy(observed - Math.min(max, Math.max(min, observed)));
  const figure = {
    title: name,
    observed,
    predicted: observed - min < max - observed ? min : max,
    isShare: false,
  };
  if (obstacle !== null) return { ...open, gap, figure };
  if (gap === 0) return { ...open, gap, figure, verdict: "agrees", remedy: null };
  const remedy = `Change the protocol or its settings until this is ${boundsInWords(bounds)}. If that bound is wrong, correct it under expect.`;
  return { ...open, gap, figure, verdict: "disagrees", remedy };
}

/** What the checks of `expect` come to, in a sentence or two. */
export function expectationsInWords({ checks, scenario }: Pick<CommonResult, "checks" | "scenario">): string {
  const all = checks.filter(isExpectation);
  const nameOf = ({ name }: CheckResult): string => name.slice(EXPECT.length);
  const failed = all.filter(({ verdict }) => verdict === "disagrees");
  const told = failed
    .slice(0, MOST_TOLD)
    .map(
      (check) =>
        `${oneLine(nameOf(check))} is ${valueInWords(check)}, and should be ${boundsInWords(scenario.expect?.[nameOf(check)] ?? {})}`,
    );
  if (failed.length > 0)
    return `The run fails ${all.length === 1 ? "its expectation" : `${failed.length} of ${all.length} expectations`}: ${told.join("; ")}.`;
  const open = all.find(({ verdict }) => verdict === "inconclusive");
  if (open !== undefined) return `The expectation of ${oneLine(nameOf(open))} is open. ${open.remedy}`;
  return `The run meets ${["its expectation", "both expectations"].at(all.length - 1) ?? `all ${all.length} expectations`}.`;
}

/** Adds the checks of `expect` to a result of `schema`, and lets them have their say in its verdict. */
export function withExpectations<Built extends CommonResult>(result: Built, schema: z.ZodType): Built {
  const { scenario, verdict, explanation, partial, overload } = result;
  const wanted = Object.entries(scenario.expect ?? {});
  if (wanted.length === 0) return result;
  const fields = new ResultFields(schema);
  const isOverloaded = overload !== null && verdict === "inconclusive";
  const obstacle = isOverloaded ? "The cluster was overloaded." : partial ? UNFINISHED : null;
  const areSeriesCut = scenario.rounds === "unlimited" && result.rounds > LIMITS.unlimitedSeriesRounds;
  const added = wanted.map(([name, bounds]) =>
    checkOf(name, bounds, valueIn(result, fields.keysOf(name) ?? [], areSeriesCut), obstacle),
  );
  const checks = [...result.checks, ...added];
  const hasModel = result.checks.length > 0;
  const verdicts = [...(hasModel ? [verdict] : []), ...added.map((check) => check.verdict)];
  const worst = (["disagrees", "inconclusive"] satisfies Verdict[]).find((word) => verdicts.includes(word));
  const told = [
    expectationsInWords({ checks, scenario }),
    hasModel ? explanation : "It is held to no model.",
  ];
  return {
    ...result,
    verdict: worst ?? "agrees",
    explanation: isOverloaded ? explanation : told.join(" "),
    checks,
    withoutExpect: { verdict, explanation },
  };
}
