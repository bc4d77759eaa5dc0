// A check as result.json has it.
import * as z from "zod";
import { figurePairSchema } from "./comparison.js";
import { needsSchema } from "./more-data.js";

export const verdictSchema = z.enum(["agrees", "disagrees", "inconclusive"]);
export type Verdict = z.output<typeof verdictSchema>;

export const decisionSchema = z.object({
  verdict: verdictSchema,
  tolerance: z.number().describe("At the place that decides the check."),
  gap: z.number().nullable().describe("Observed minus predicted, at the place that decides the check."),
  interval: z.tuple([z.number(), z.number()]).readonly().nullable(),
  at: z.string().nullable().describe("That place, such as a cell, a round or an age."),
  figure: figurePairSchema.nullable().default(null).describe("What the gap lies between there."),
  remedy: z.string().nullable().describe("Unless it agrees: what to do about it, or why nothing can be."),
  note: z.string().optional().describe("For a check of `expect`: what its figure is taken over, and when."),
  needs: needsSchema.optional().describe("The settings that would give an open check more data."),
  unsettled: z.literal(true).optional().describe("`trials: auto` would go on for this check."),
  testable: z.boolean().default(true).describe("False if no run of this scenario could make it agree."),
  limits: z
    .array(z.string())
    .optional()
    .describe("If it disagrees: the model's known limits that explain that."),
  suspect: z
    .boolean()
    .default(false)
    .describe("Inconclusive with a gap beyond the tolerance, and further from 0 than chance explains."),
  withheld: z
    .literal(true)
    .optional()
    .describe("Not judged, since what programs printed may not be what they held."),
});

export type CheckResult<Name extends string = string> = z.output<typeof decisionSchema> & {
  readonly name: Name;
};

/** Leads the name of a check that a scenario's `expect` asks for. The field's name follows. */
export const EXPECT = "expect:";
export type ExpectName = `${typeof EXPECT}${string}`;

export const isExpectation = ({ name }: CheckResult): boolean => name.startsWith(EXPECT);

/** The schema of a result's checks, which have these names or come from `expect`. */
export const checksSchema = <Name extends string>(
  names: readonly Name[],
): z.ZodType<CheckResult<Name | ExpectName>[]> =>
  z.array(
    z.object({
      name: z.union([z.enum(names), z.templateLiteral([EXPECT, z.string()])]),
      ...decisionSchema.shape,
    }),
  );
