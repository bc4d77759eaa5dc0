import { listed } from "../base/words.js";
import type { ItemScenario } from "../collector/tracers.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import { RANDOM_CONTACTS } from "./check.js";
import { CHECKS, isRequired, type Check } from "./checks/list.js";
import type { Verdict } from "./decide.js";

interface Opinion {
  readonly verdict: Verdict;
  readonly checks: readonly Check[];
  readonly assumptions: readonly BrokenAssumption[];
}

/** `what an exchange does to an item (transitions) and whom nodes gossip with (partners)`. */
function subjects(checks: readonly Check[]): string {
  return listed(checks.map(({ name }) => `${CHECKS[name].subject} (${name})`));
}

const sentence = (start: string, checks: readonly Check[]): string[] =>
  checks.length === 0 ? [] : [`${start} ${subjects(checks)}.`];

const inconclusiveAmong = (checks: readonly Check[]): Check[] =>
  checks.filter(({ verdict, testable }) => verdict === "inconclusive" && testable);
/** The open checks that keep a run from agreeing. */
export const inTheWay = (checks: readonly Check[], scenario: ItemScenario): Check[] =>
  inconclusiveAmong(checks).filter((check) => check.suspect || isRequired(check, scenario));

function untestedSentences(checks: readonly Check[]): string[] {
  const reasons = new Set(checks.flatMap(({ testable, remedy }) => (testable ? [] : (remedy ?? []))));
  return [...reasons].map((reason) => {
    const names = checks.filter(({ remedy }) => remedy === reason).map(({ name }) => name);
    return `Not tested: ${listed(names)}. ${reason}`;
  });
}

/** Items that die out are left out: a bug kills them as readily as a limit of the model does. */
export function causesAmong(assumptions: readonly BrokenAssumption[]): string[] {
  return assumptions.map(({ name }) => name).filter((name) => name !== "items");
}

function causeOf(disagreeing: readonly Check[], assumptions: readonly BrokenAssumption[]): string {
  const [rule] = disagreeing.flatMap(({ name }) => CHECKS[name].exactRule ?? []) as (string | undefined)[];
  if (rule !== undefined) return rule;
  const causes = causesAmong(assumptions);
  return causes.length === 0
    ? "No known limit of the model explains that, so look at the protocol and its table."
    : `The run meets a known limit of the model (${listed(causes)}), which can cause a gap with no bug in the protocol.`;
}

/** What the user would call the cause of a broken assumption, where that is not its name. */
const SETTINGS: Partial<Record<string, string>> = {
  overlap: "the delay, which makes exchanges overlap",
  queues: "the rate limit",
  bursts: "the bursts of loss",
  links: "the faults of single links",
  refusals: "overlap: refuse",
  late: "the replies that come after the timeout",
};
const settingsOf = (causes: readonly string[]): string =>
  listed(causes.map((name) => SETTINGS[name] ?? name));

/** What to do about a check that disagrees. `isDiagnosed` is whether the protocol was seen to break the model's rules. */
export function remedyFor(
  { name }: Check,
  assumptions: readonly BrokenAssumption[],
  isDiagnosed: boolean,
): string {
  if (isDiagnosed)
    return "Correct what the protocol does otherwise than the model, as the diagnosis names it.";
  const [rule, causes] = [CHECKS[name].exactRule, causesAmong(assumptions)];
  if (rule !== undefined)
    return rule === RANDOM_CONTACTS ? `${rule} Correct how it chooses its turns and its partners.` : rule;
  const told = causes.filter((cause) => cause.startsWith("model."));
  if (told.length > 0) return `Remove ${listed(told)}, so that the model works that out itself.`;
  const avoidable = causes.filter((cause) => cause !== "mean-values" && cause !== "one-bit");
  return avoidable.length > 0
    ? `The model does not allow for ${settingsOf(avoidable)}. To test the protocol, run a scenario without that.`
    : "Run it with another --seed. If that disagrees too, the protocol and its table differ, so check both.";
}

/** The paper's model's checks, with what the second opinion adds to the remedy of those that disagree. */
export function withSecondOpinion(first: Opinion, second: Opinion, causes: readonly string[]): Check[] {
  const unexplained = second.checks.find(({ verdict }) => verdict === "disagrees")?.remedy;
  const remedy =
    unexplained ??
    `The paper's model does not allow for ${settingsOf(causes)}. To judge by the model that does, add --set model.kind=stepwise.`;
  return first.checks.map((check) => (check.verdict === "disagrees" ? { ...check, remedy } : check));
}

/** Null unless a limit of the model keeps some check from disagreeing. */
export function excusedSentence(checks: readonly Check[]): string | null {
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
  const open = inTheWay(checks, scenario);
  const having = (word: Verdict): Check[] =>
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

/** What the paper's verdict and the stepwise model's mean together. `causes` are what only the second allows for. */
export function explainBoth(
  first: Opinion,
  { verdict, checks, assumptions }: Opinion,
  causes: readonly string[],
  scenario: ItemScenario,
): string {
  const paper = first.verdict;
  const faults = listed(causes);
  // The stepwise model also has a P_inx for each pair, so it mends these limits whatever the faults.
  const hasLimit = first.assumptions.some(({ name }) => name === "hubs" || name === "sparse");
  const culprits = listed([...causes, ...(hasLimit ? ["the one P_inx for all pairs"] : [])]);
  const verb = culprits.endsWith("s") || culprits.includes(" and ") ? "explain" : "explains";
  const allowing = `The stepwise model, which allows for ${faults},`;
  const disagreeing = checks.filter((check) => check.verdict === "disagrees");
  const sentences: Record<Verdict, () => string[]> = {
    agrees: () => [
      {
        agrees: `Both models fit, so the paper's is good enough here in spite of ${faults}.`,
        disagrees: `The paper's model does not fit. The stepwise model does, so ${culprits} ${verb} the gap.`,
        inconclusive: `The paper's model is inconclusive. ${allowing} fits.`,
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
        inTheWay(checks, scenario).filter(({ limits }) => limits === undefined),
      ),
    ],
  };
  return sentences[verdict]().join(" ");
}

export const WITHIN_TOLERANCE = "The protocol still differs from the model, by less than the tolerances.";
