import * as z from "zod";
import { positiveNumber } from "../../../base/fields.js";
import { keysOf } from "../../../base/records.js";
import { RELATIVE, SHARE, type CheckDefinition, type Unit } from "../../../verdict/check.js";
import { coverage } from "../../../verdict/checks/curves.js";
import { decisionSchema } from "../../../verdict/decide.js";

type CheckHeading = Pick<CheckDefinition, "title" | "subject" | "unit" | "tolerance">;

const FINE_DEVIATIONS: Unit = { schema: positiveNumber, scale: 1, places: 6, suffix: " SD" };
const VALUES: Unit = { schema: positiveNumber, scale: 1, places: 0, suffix: "" };

/** The checks of the built-in message protocols whose tolerance a scenario may set. */
export const THEORY_CHECKS = {
  residue: {
    title: "Residue",
    subject: "how many nodes a rumour's traffic leaves out",
    unit: RELATIVE,
    tolerance: { default: 0.1, description: "For `rumour`, as a share of the model's figure." },
  },
  traffic: {
    title: "Traffic",
    subject: "how often a node passes a rumour on",
    unit: RELATIVE,
    tolerance: { default: 0.05, description: "For a blind `rumour`, as a share of k." },
  },
  spreadTime: {
    title: "Spread time",
    subject: "how long a node waits for a tracer",
    unit: RELATIVE,
    tolerance: { default: 0.1, description: "For `anti-entropy`, as a share of the model's figure." },
  },
  variance: {
    title: "Variance",
    subject: "how fast the estimates converge",
    unit: SHARE,
    tolerance: {
      default: 0.03,
      description: "For `averaging`, in the share of the variance that a round leaves.",
    },
  },
  sum: {
    title: "Sum",
    subject: "what the estimates converge to",
    unit: FINE_DEVIATIONS,
    tolerance: {
      default: 1e-6,
      description: "For `averaging`: the drift of the mean, in SDs of the first estimates.",
    },
  },
} satisfies Record<string, CheckHeading>;

const NONE = { default: 0, description: "None is allowed." };

export const MESSAGE_CHECKS = {
  ...THEORY_CHECKS,
  coverage,
  lostValues: { title: "Lost values", subject: "no value is lost", unit: VALUES, tolerance: NONE },
  unknownValues: { title: "Unknown values", subject: "no value is made up", unit: VALUES, tolerance: NONE },
} satisfies Record<string, CheckHeading>;

export type MessageCheckName = keyof typeof MESSAGE_CHECKS;

export const messageCheckSchema = z.object({ name: z.enum(keysOf(MESSAGE_CHECKS)), ...decisionSchema.shape });
export type MessageCheck = z.output<typeof messageCheckSchema>;
