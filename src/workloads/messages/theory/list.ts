import { positiveNumber } from "../../../base/fields.js";
import { RELATIVE, SHARE, type CheckHeading, type Unit } from "../../../verdict/check.js";
import { coverage } from "../../../verdict/checks/curves.js";
import { extinction } from "../../../verdict/checks/extinction.js";

const FINE_DEVIATIONS: Unit = { schema: positiveNumber, scale: 1, places: 6, suffix: " SD" };

/** The checks of the built-in message protocols whose tolerance a scenario may set. */
export const THEORY_CHECKS = {
  residue: {
    title: "Residue",
    subject: "how many nodes a rumour leaves out",
    unit: RELATIVE,
    tolerance: { default: 0.1, description: "For `rumour`, as a share of the model's figure." },
  },
  traffic: {
    title: "Traffic",
    subject: "how often a node passes a rumour on",
    unit: RELATIVE,
    tolerance: { default: 0.05, description: "For `rumour`, as a share of the model's figure." },
  },
  spreadTime: {
    title: "Spread time",
    subject: "how long a node waits for a tracer",
    unit: RELATIVE,
    tolerance: {
      default: 0.1,
      description: "For `rumour` and `anti-entropy`, as a share of the model's figure.",
    },
  },
  lastNode: {
    title: "Last node",
    subject: "when the last node gets a tracer",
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

export const MESSAGE_CHECKS = {
  ...THEORY_CHECKS,
  coverage,
  reliability: {
    title: "Reliability",
    subject: "how inserted tracers spread and crashed nodes catch up",
    unit: RELATIVE,
    tolerance: { default: 0.1, description: "Against the reference only, as a share of its figure." },
  } satisfies CheckHeading,
  extinction: { ...extinction, subject: "how often a rumour dies at once" },
};

export type MessageCheckName = keyof typeof MESSAGE_CHECKS;
