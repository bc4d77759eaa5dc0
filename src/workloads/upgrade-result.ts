// Brings a result.json of an earlier release up to date. Fields that merely have a default get it from their schema.
import { isMapping } from "../base/fields.js";

type Stored = Record<string, unknown>;

/** The two forms in which a diagnosis puts the gap of a check into words. */
const GAP_SENTENCE = /, where the model has \S+\.$|^The model is wrong about /;

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Earlier releases said three things only in their sentences, which now have a field each. */
export function upgradeResult(stored: Stored): Stored {
  if ("isDiagnosed" in stored) return stored;
  const upgraded = { ...stored };
  const { diagnosis, stepwise, withoutExpect, checks, workload } = stored;

  upgraded.isDiagnosed = listIn(diagnosis).some((text) => !GAP_SENTENCE.test(String(text)));

  if (isMapping(stepwise) && typeof stepwise.explanation === "string")
    upgraded.stepwise = { ...stepwise, summary: stepwise.explanation.split(/(?<=\.) /, 2).join(" ") };

  const { explanation } = isMapping(withoutExpect) ? withoutExpect : stored;
  if (workload === "external" && Array.isArray(checks))
    upgraded.checks = checks.map((check: unknown) =>
      isMapping(check) && check.remedy === explanation ? { ...check, withheld: true } : check,
    );
  return upgraded;
}
