import { COUNT, type CheckDefinition } from "../check.js";
import { gapAround } from "../comparison.js";

/** The diagnosis finds no rule of the reference broken. One is enough to disagree, however little it moves the counts. */
export const rules: CheckDefinition = {
  title: "Rules",
  subject: "the rules that nodes follow",
  unit: COUNT,
  tolerance: { default: 0, description: "For the rules that are broken." },
  exactRule: { meaning: "The code breaks a rule of the protocol that it is held against." },
  spansPhases: true,
  isListed: (_protocol, kind) => kind === "reference",
  gather: () => ({
    findings(_confidence, { brokenRules }) {
      if (brokenRules === null) return { remedy: "The diagnosis comes when a trial of a module has ended." };
      const title = "rules that the diagnosis finds broken";
      return {
        exact: gapAround(brokenRules, 0, null, {
          title,
          observed: brokenRules,
          predicted: 0,
          isShare: false,
        }),
      };
    },
  }),
};
