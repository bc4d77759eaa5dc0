// The checks that a scenario's `expect` asks for, in any workload.
import type * as z from "zod";
import { oneLine, significant } from "../base/words.js";
import type { NodeNames } from "../faults/node-set.js";
import { boundsInWords } from "../scenario/expect.js";
import { timelineObstacle } from "../scenario/idle-changes.js";
import { EXPECT, isExpectation, type CheckResult } from "../verdict/check-result.js";
import { judge, worstVerdict } from "../verdict/judge.js";
import { BoundChecks } from "./bound-checks.js";
import type { CommonResult } from "./result.js";

const OVERLOADED = "The cluster was overloaded.";
const UNFINISHED = "Its bounds are for the end of a whole run.";
const NO_ROUNDS = "The run was stopped before its first round had ended.";
const MOST_TOLD = 3;

type JudgedFields = Pick<CommonResult, "verdict" | "explanation" | "checks" | "withoutExpect">;

/** What the run's checks come to without those of `expect`. */
export function opinionWithoutBounds(result: CommonResult): Omit<JudgedFields, "withoutExpect"> {
  const { verdict, explanation } = result.withoutExpect ?? result;
  return { verdict, explanation, checks: result.checks.filter((check) => !isExpectation(check)) };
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

/** A run's opinion once its bounds have had their say. They are on the fields of `measured`, whose schema is given. */
export function opinionWithBounds(measured: CommonResult, schema: z.ZodType, names: NodeNames): JudgedFields {
  const { scenario, verdict, explanation, partial, overload, rounds, changes } = measured;
  const wanted = Object.entries(scenario.expect ?? {});
  if (wanted.length === 0) return { verdict, explanation, checks: measured.checks };

  const commands = changes.filter(({ source }) => source === "command");
  const untested = rounds === 0 ? NO_ROUNDS : timelineObstacle({ scenario, names }, rounds, commands);
  const boundChecks = new BoundChecks(measured, schema, untested);
  const isOverloaded = overload !== null && verdict === "inconclusive";
  const ofBounds = judge(
    wanted.map(([name, bounds]) => boundChecks.checkOf(name, bounds)),
    {
      isOverloaded,
      obstacle: isOverloaded ? OVERLOADED : partial ? UNFINISHED : undefined,
    },
  );
  const hasModel = measured.checks.length > 0;
  const sentences = [
    expectationsInWords({ checks: ofBounds.checks, scenario }),
    hasModel ? explanation : "It is held to no model.",
  ];
  return {
    verdict: worstVerdict(hasModel ? [verdict, ofBounds.verdict] : [ofBounds.verdict]),
    explanation: isOverloaded ? explanation : sentences.join(" "),
    checks: [...measured.checks, ...ofBounds.checks],
    withoutExpect: { verdict, explanation },
  };
}
