import { listed } from "../base/words.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import { CHECKS, type Check } from "./checks/list.js";
import type { Verdict } from "./decide.js";

/** `what an exchange does to an item (transitions) and whom nodes gossip with (partners)`. */
function subjects(checks: readonly Check[]): string {
  return listed(checks.map(({ name }) => `${CHECKS[name].subject} (${name})`));
}

const sentence = (start: string, checks: readonly Check[]): string[] =>
  checks.length === 0 ? [] : [`${start} ${subjects(checks)}.`];

const inconclusiveAmong = (checks: readonly Check[]): Check[] =>
  checks.filter(({ verdict, testable }) => verdict === "inconclusive" && testable);
const isInTheWay = ({ name, suspect }: Check): boolean => suspect || CHECKS[name].isRequired === true;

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
  if (disagreeing.some(({ name }) => CHECKS[name].isExact))
    return "The model has every node contact a random neighbour in every round, and this protocol does not.";
  const causes = causesAmong(assumptions);
  return causes.length === 0
    ? "No known limit of the model explains that, so look at the protocol and its table."
    : `The run meets a known limit of the model (${listed(causes)}), which can cause a gap with no bug in the protocol.`;
}

/** Says in plain words what was tested, what came of it, and what was not tested. */
export function explain(
  verdict: Verdict,
  checks: readonly Check[],
  assumptions: readonly BrokenAssumption[],
): string {
  const having = (word: Verdict): Check[] =>
    checks.filter((check) => check.verdict === word && check.testable);
  const inconclusive = inconclusiveAmong(checks);
  const sentences: Record<Verdict, string[]> = {
    agrees: [
      ...sentence("Tested, and as the model predicts:", having("agrees")),
      ...sentence("Inconclusive, so not vouched for:", inconclusive),
    ],
    disagrees: [
      ...sentence("The model does not describe this run. It is wrong about", having("disagrees")),
      causeOf(having("disagrees"), assumptions),
    ],
    inconclusive: [
      "This run cannot tell, although no check disagrees.",
      ...sentence("To agree, it would have to settle", inconclusive.filter(isInTheWay)),
      ...sentence("As the model predicts:", having("agrees")),
      ...sentence(
        "Also inconclusive:",
        inconclusive.filter((check) => !isInTheWay(check)),
      ),
    ],
  };
  return [...sentences[verdict], ...untestedSentences(checks)].join(" ");
}

interface Opinion {
  readonly verdict: Verdict;
  readonly checks: readonly Check[];
  readonly assumptions: readonly BrokenAssumption[];
}

/** What the paper's verdict and the stepwise model's mean together. `causes` are what only the second allows for. */
export function explainBoth(
  first: Opinion,
  { verdict, checks, assumptions }: Opinion,
  causes: readonly string[],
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
      `${allowing} cannot tell, although none of its checks disagrees.`,
      ...sentence("To agree, it would have to settle", inconclusiveAmong(checks).filter(isInTheWay)),
    ],
  };
  return sentences[verdict]().join(" ");
}
