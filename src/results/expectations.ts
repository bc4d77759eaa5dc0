// The checks that a scenario's `expect` asks for, in any workload.
import type * as z from "zod";
import { oneLine, significant } from "../base/words.js";
import type { NodeNames } from "../faults/node-set.js";
import { boundsInWords } from "../scenario/expect.js";
import { timelineObstacle } from "../scenario/idle-changes.js";
import { EXPECT, type CheckResult, type Verdict } from "../verdict/decide.js";
import { BoundJudge } from "./bound-judge.js";
import type { CommonResult } from "./result.js";

const UNFINISHED = "Its bounds are for the end of a whole run.";
const NO_ROUNDS = "The run was stopped before its first round had ended.";
const MOST_TOLD = 3;

export const isExpectation = ({ name }: CheckResult): boolean => name.startsWith(EXPECT);

/** The result as its workload made it. */
export function withoutExpectations<Built extends CommonResult>(result: Built): Built {
  const checks = result.checks.filter((check) => !isExpectation(check));
  return { ...result, ...result.withoutExpect, checks };
}

/** The value, with all its digits if four would put it on the other side of a bound. */
export function valueInWords({ figure, gap }: CheckResult): string {
  if (figure === null) return significant(null);
  const { observed, predicted } = figure;
  const shown = significant(observed);
  const side = Math.sign(Number(shown.replaceAll(",", "")) - predicted);
  return side === Math.sign(observed - predicted) || (side === 0 && gap === 0) ? shown : String(observed);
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
export function withExpectations<Built extends CommonResult>(
  result: Built,
  schema: z.ZodType,
  names: NodeNames,
): Built {
  const { scenario, verdict, explanation, partial, overload, rounds, changes } = result;
  const wanted = Object.entries(scenario.expect ?? {});
  if (wanted.length === 0) return result;
  const isOverloaded = overload !== null && verdict === "inconclusive";
  const obstacle = isOverloaded ? "The cluster was overloaded." : partial ? UNFINISHED : null;
  const commands = changes.filter(({ source }) => source === "command");
  const untested = rounds === 0 ? NO_ROUNDS : timelineObstacle({ scenario, names }, rounds, commands);
  const judge = new BoundJudge(result, schema, obstacle, untested);
  const added = wanted.map(([name, bounds]) => judge.checkOf(name, bounds));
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
