import { listed } from "../base/words.js";
import type { ItemScenario } from "../collector/tracers.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import { limitOf } from "../model/known-limits.js";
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

/** The broken assumptions that could cause a gap with no bug in the protocol. */
export function causesAmong(assumptions: readonly BrokenAssumption[]): string[] {
  return assumptions.map(({ name }) => name).filter((name) => limitOf(name).kind !== "symptom");
}

function causeOf(disagreeing: readonly ItemCheck[], assumptions: readonly BrokenAssumption[]): string {
  const rule = disagreeing.flatMap(({ name }) => CHECKS[name].exactRule ?? []).at(0);
  if (rule !== undefined) return rule.meaning;
  const causes = causesAmong(assumptions);
  return causes.length === 0
    ? "No known limit of the model explains that, so look at the protocol and its table."
    : `The run meets a known limit of the model (${listed(causes)}), which can cause a gap with no bug in the protocol.`;
}

/** The causes of these limits, as the user would call them. */
const settingsOf = (limits: readonly string[]): string =>
  listed(limits.map((name) => limitOf(name).cause ?? name));

/** What to do about a check that disagrees. `isDiagnosed` is whether the protocol was seen to break the model's rules. */
export function remedyFor(
  { name }: ItemCheck,
  assumptions: readonly BrokenAssumption[],
  isDiagnosed: boolean,
): string {
  if (isDiagnosed)
    return "Correct what the protocol does otherwise than the model, as the diagnosis names it.";
  const rule = CHECKS[name].exactRule;
  if (rule !== undefined) return [rule.meaning, rule.advice].filter(Boolean).join(" ");
  const causes = causesAmong(assumptions);
  const told = causes.filter((cause) => limitOf(cause).kind === "setting");
  if (told.length > 0) return `Remove ${listed(told)}, so that the model works that out itself.`;
  const avoidable = causes.filter((cause) => limitOf(cause).kind !== "approximation");
  return avoidable.length > 0
    ? `The model does not allow for ${settingsOf(avoidable)}. To test the protocol, run a scenario without that.`
    : "Run it with another --seed. If that disagrees too, the protocol and its table differ, so check both.";
}

/** The paper's model's checks, with what the second opinion adds to the remedy of those that disagree. */
export function withSecondOpinion(first: Opinion, second: Opinion, causes: readonly string[]): ItemCheck[] {
  const unexplained = second.checks.find(({ verdict }) => verdict === "disagrees")?.remedy;
  const remedy =
    unexplained ??
    `The paper's model does not allow for ${settingsOf(causes)}. To judge by the model that does, add --set model.kind=stepwise.`;
  return first.checks.map((check) => (check.verdict === "disagrees" ? { ...check, remedy } : check));
}

/** Null unless a limit of the model keeps some check from disagreeing. */
export function excusedSentence(checks: readonly ItemCheck[]): string | null {
  const excused = checks.filter(({ limits }) => limits !== undefined);
  if (excused.length === 0) return null;
  const [names, limits] = [excused.map(({ name }) => name), excused[0].limits ?? []].map(listed);
  return `The run differs from the model in ${names}, but the model is known to be off here (${limits}), so that says nothing of the protocol.`;
}

/** Says in plain words what was tested, what came of it, and what was not tested. */
export function explain(
  { verdict, checks, assumptions }: Opinion,
  scenario: ItemScenario,
  diagnosis: readonly string[],
): string {
  const open = blockingChecks(checks, scenario);
  const having = (word: Verdict): ItemCheck[] =>
    checks.filter((check) => check.verdict === word && check.testable);
  const inconclusive = inconclusiveAmong(checks);
  const sentences: Record<Verdict, string[]> = {
    agrees: [
      ...sentence("Tested, and as the model predicts:", having("agrees")),
      ...(diagnosis.length === 0 ? [] : [WITHIN_TOLERANCE, ...diagnosis]),
      ...sentence("Inconclusive, so not vouched for:", inconclusive),
    ],
    disagrees: [
      ...sentence("The model does not describe this run. It is wrong about", having("disagrees")),
      ...diagnosis,
      ...(diagnosis.length > 0 && causesAmong(assumptions).length === 0
        ? []
        : [causeOf(having("disagrees"), assumptions)]),
    ],
    inconclusive: [
      excusedSentence(checks) ?? "This run cannot tell, although no check disagrees.",
      ...sentence(
        "To agree, it would have to settle",
        open.filter(({ limits }) => limits === undefined),
      ),
      ...diagnosis,
      ...sentence("As the model predicts:", having("agrees")),
      ...sentence(
        "Also inconclusive:",
        inconclusive.filter((check) => !open.includes(check)),
      ),
    ],
  };
  return [...sentences[verdict], ...untestedSentences(checks)].join(" ");
}

/** What the paper's verdict and the stepwise model's mean together, sentence by sentence. `causes` are what only the second allows for. */
export function explainBoth(
  first: Opinion,
  { verdict, checks, assumptions }: Opinion,
  causes: readonly string[],
  scenario: ItemScenario,
): string[] {
  const paper = first.verdict;
  const faults = listed(causes);
  // The stepwise model also has a P_inx for each pair, so it mends these limits whatever the faults.
  const hasLimit = first.assumptions.some(({ name }) => name === "hubs" || name === "sparse");
  const culprits = listed([...causes, ...(hasLimit ? ["the one P_inx for all pairs"] : [])]);
  const verb = hasLimit || causes.length > 1 || limitOf(causes[0]).isPlural ? "explain" : "explains";
  const allowing = `The stepwise model, which allows for ${faults},`;
  const disagreeing = checks.filter((check) => check.verdict === "disagrees");
  const sentences: Record<Verdict, () => string[]> = {
    agrees: () => [
      ...{
        agrees: [`Both models fit, so the paper's is good enough here in spite of ${faults}.`],
        disagrees: [
          "The paper's model does not fit.",
          `The stepwise model does, so ${culprits} ${verb} the gap.`,
        ],
        inconclusive: ["The paper's model is inconclusive.", `${allowing} fits.`],
      }[paper],
      ...sentence("Inconclusive, so not vouched for:", inconclusiveAmong(checks)),
    ],
    disagrees: () => [
      paper === "disagrees"
        ? `Neither model fits, so ${faults} alone cannot explain the gap.`
        : `${allowing} does not fit.`,
      ...sentence("The stepwise model is wrong about", disagreeing),
      causeOf(disagreeing, assumptions),
    ],
    inconclusive: () => [
      `${allowing} cannot tell.`,
      excusedSentence(checks) ?? "None of its checks disagrees.",
      ...sentence(
        "To agree, it would have to settle",
        blockingChecks(checks, scenario).filter(({ limits }) => limits === undefined),
      ),
    ],
  };
  return sentences[verdict]();
}

export const WITHIN_TOLERANCE = "The protocol still differs from the model, by less than the tolerances.";
