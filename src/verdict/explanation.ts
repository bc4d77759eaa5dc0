import { capitalised, listed } from "../base/words.js";
import type { ItemScenario } from "../collector/tracers.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import type { ModelledScenario, ModelSettings } from "../model/experiment.js";
import { limitOf } from "../model/known-limits.js";
import { USE_REFERENCE } from "./blame.js";
import type { Verdict } from "./check-result.js";
import { CHECKS, isRequired, type ItemCheck } from "./checks/list.js";

interface Opinion {
  readonly verdict: Verdict;
  readonly checks: readonly ItemCheck[];
  readonly assumptions: readonly BrokenAssumption[];
}

/** `what an exchange does to an item (transitions) and whom nodes gossip with (partners)`. */
function subjects(checks: readonly ItemCheck[]): string {
  return listed(checks.map(({ name }) => `${CHECKS[name].subject} (${name})`));
}

const sentence = (start: string, checks: readonly ItemCheck[]): string[] =>
  checks.length === 0 ? [] : [`${start} ${subjects(checks)}.`];

const inconclusiveAmong = (checks: readonly ItemCheck[]): ItemCheck[] =>
  checks.filter(({ verdict, testable }) => verdict === "inconclusive" && testable);
/** The open checks that keep a run from agreeing. */
export const blockingChecks = (checks: readonly ItemCheck[], scenario: ItemScenario): ItemCheck[] =>
  inconclusiveAmong(checks).filter((check) => check.suspect || isRequired(check.name, scenario));

function untestedSentences(checks: readonly ItemCheck[]): string[] {
  const reasons = new Set(checks.flatMap(({ testable, remedy }) => (testable ? [] : (remedy ?? []))));
  return [...reasons].map((reason) => {
    const names = checks.filter(({ remedy }) => remedy === reason).map(({ name }) => name);
    return `Not tested: ${listed(names)}. ${reason}`;
  });
}

function causeOf(disagreeing: readonly ItemCheck[]): string {
  const rule = disagreeing.flatMap(({ name }) => CHECKS[name].exactRule ?? []).at(0);
  return rule?.meaning ?? "No known limit of the model explains that, so look at the protocol and its table.";
}

/** The causes of these limits, as the user would call them. */
const settingsOf = (limits: readonly string[]): string =>
  listed(limits.map((name) => limitOf(name).cause ?? name));

/** What to do about a check that disagrees, where the model's `limits` explain that. */
export function remedyForModel(limits: readonly string[], mayUseReference: boolean): string {
  const told = limits.filter((limit) => limitOf(limit).kind === "setting");
  if (told.length > 0) return `Remove ${listed(told)}, so that the model works that out itself.`;
  if (mayUseReference) return USE_REFERENCE;
  const avoidable = limits.filter((limit) => limitOf(limit).kind !== "approximation");
  return avoidable.length > 0
    ? `The model does not allow for ${settingsOf(avoidable)}. To see it hold, run a scenario without that.`
    : "Run it with another --seed. If that disagrees too, the model is too coarse for this scenario.";
}

/** The same where nothing but the protocol does. `isDiagnosed` is whether it was seen to break a rule. */
export function remedyForProtocol(
  { name }: ItemCheck,
  { model }: ModelledScenario,
  isDiagnosed: boolean,
): string {
  if (isDiagnosed) return "Correct what the protocol does otherwise, as the diagnosis names it.";
  const rule = CHECKS[name].exactRule;
  if (rule !== undefined) return [rule.meaning, rule.advice].filter(Boolean).join(" ");
  return model.kind === "reference"
    ? "Compare which items the code sends, keeps and evicts with the rules of the built-in protocol."
    : "Run it with another --seed. If that disagrees too, the protocol and its table differ, so check both.";
}

/** What the run is held against, as the subject of a sentence. */
export function yardstickOf({
  protocol,
  model,
}: {
  protocol: string;
  model?: Partial<ModelSettings>;
}): string {
  if (model?.kind === "reference") return `built-in ${model.protocol ?? protocol}`;
  return model?.protocol === undefined ? "the model" : `the model of ${model.protocol}`;
}

/** Says in plain words what was tested, what came of it, and what was not tested. `blame` heads a disagreement that is the model's fault. */
export function explain(
  { verdict, checks }: Opinion,
  scenario: ModelledScenario,
  diagnosis: readonly string[],
  blame: string | undefined,
): string {
  const open = blockingChecks(checks, scenario);
  const having = (word: Verdict): ItemCheck[] =>
    checks.filter((check) => check.verdict === word && check.testable);
  const inconclusive = inconclusiveAmong(checks);
  const isOfReference = scenario.model.kind === "reference";
  const asPredicted = isOfReference ? `as in ${yardstickOf(scenario)}:` : "as the model predicts:";
  const differs = isOfReference
    ? `The run differs from ${yardstickOf(scenario)} in`
    : blame === undefined
      ? "The model does not describe this run. It is wrong about"
      : `${blame} The model is wrong about`;
  const isExplained = isOfReference || blame !== undefined || diagnosis.length > 0;
  const sentences: Record<Verdict, string[]> = {
    agrees: [
      ...sentence(`Tested, and ${asPredicted}`, having("agrees")),
      ...(diagnosis.length === 0 ? [] : [WITHIN_TOLERANCE, ...diagnosis]),
      ...sentence("Inconclusive, so not vouched for:", inconclusive),
    ],
    disagrees: [
      ...sentence(differs, having("disagrees")),
      ...diagnosis,
      ...(isExplained ? [] : [causeOf(having("disagrees"))]),
    ],
    inconclusive: [
      "This run cannot tell, although no check disagrees.",
      ...sentence("To agree, it would have to settle", open),
      ...diagnosis,
      ...sentence(capitalised(asPredicted), having("agrees")),
      ...sentence(
        "Also inconclusive:",
        inconclusive.filter((check) => !open.includes(check)),
      ),
    ],
  };
  return [...sentences[verdict], ...untestedSentences(checks)].join(" ");
}

export const STEPWISE_HOLDS: Record<Verdict, string> = {
  agrees: "The stepwise model holds here.",
  disagrees: "The stepwise model does not hold here either.",
  inconclusive: "This run cannot tell whether the stepwise model holds.",
};

export const USE_STEPWISE = "To judge by the model that allows for more, add --set model.kind=stepwise.";

/** What the paper's verdict and the stepwise model's mean together, sentence by sentence. `faults` are what only the second allows for. */
export function explainBoth(
  first: Opinion,
  { verdict, checks }: Opinion,
  faults: readonly string[],
  scenario: ItemScenario,
): string[] {
  const paper = first.verdict;
  // The stepwise model also has a P_inx for each pair, so it mends these limits whatever the faults.
  const hasOnePInx = first.assumptions.some(({ name }) => name === "hubs" || name === "sparse");
  const culprits = [...faults, ...(hasOnePInx ? ["the one P_inx for all pairs"] : [])];
  const verb = culprits.length > 1 || limitOf(culprits[0]).isPlural ? "explain" : "explains";
  const allowing = `The stepwise model${faults.length === 0 ? "" : `, which allows for ${listed(faults)},`}`;
  const disagreeing = checks.filter((check) => check.verdict === "disagrees");
  const limits = disagreeing.at(0)?.limits;
  const sentences: Record<Verdict, () => string[]> = {
    agrees: () => [
      ...{
        agrees: [`Both models fit, so the paper's is good enough here in spite of ${listed(faults)}.`],
        disagrees: [
          "The paper's model does not fit.",
          `The stepwise model does${culprits.length === 0 ? "" : `, so ${listed(culprits)} ${verb} the gap`}.`,
        ],
        inconclusive: ["The paper's model is inconclusive.", `${allowing} fits.`],
      }[paper],
      ...sentence("Inconclusive, so not vouched for:", inconclusiveAmong(checks)),
    ],
    disagrees: () => [
      paper === "disagrees"
        ? `Neither model fits${faults.length === 0 ? "" : `, so ${listed(faults)} alone cannot explain the gap`}.`
        : `${allowing} does not fit.`,
      ...sentence("The stepwise model is wrong about", disagreeing),
      limits === undefined
        ? causeOf(disagreeing)
        : `The run is past its known limits too (${listed(limits)}).`,
    ],
    inconclusive: () => [
      `${allowing} cannot tell.`,
      "None of its checks disagrees.",
      ...sentence("To agree, it would have to settle", blockingChecks(checks, scenario)),
    ],
  };
  return sentences[verdict]();
}

export const WITHIN_TOLERANCE = "The protocol still differs from the model, by less than the tolerances.";
