// Holds a message protocol against its theory.
import { listed } from "../../../base/words.js";
import type { Change } from "../../../faults/changes.js";
import { brokenNetwork, type BrokenAssumption } from "../../../model/assumptions.js";
import type { Opinion } from "../../../results/result.js";
import type { CheckResult } from "../../../verdict/check-result.js";
import { judge } from "../../../verdict/judge.js";
import { overloadSentence, type Overload } from "../../../verdict/overload.js";
import type { Check } from "../../../verdict/rule.js";
import { MESSAGE_CHECKS, type MessageCheckName } from "./list.js";
import type { ComparedFigure, TheoryFindings, WatchedTrial } from "./theory.js";
import { noModelOf, type TheorySide } from "./theory-side.js";

type MessageCheck = CheckResult<MessageCheckName>;

/** It takes hundreds of rumours for their extinction to agree. With fewer it can only speak against a run. */
const isRequired = (name: MessageCheckName): boolean => name !== "extinction";

const namesOf = (assumptions: readonly BrokenAssumption[]): string =>
  listed(assumptions.map(({ name }) => name));

function explanationOf(checks: readonly MessageCheck[], assumptions: readonly BrokenAssumption[]): string {
  const subjects = (isOne: (check: MessageCheck) => boolean): string =>
    listed(checks.filter(isOne).map(({ name }) => MESSAGE_CHECKS[name].subject));
  const agreeing = subjects(({ verdict }) => verdict === "agrees");
  const against = subjects(({ verdict }) => verdict === "disagrees");
  const excused = subjects(({ limits }) => limits !== undefined);
  const open = subjects(
    ({ name, verdict, testable, limits, suspect }) =>
      verdict === "inconclusive" && testable && !limits && (isRequired(name) || suspect),
  );
  const broken = namesOf(assumptions);
  return [
    against &&
      `The model does not describe ${against}. The scenario breaks ${broken ? `its assumptions: ${broken}` : "none of its assumptions"}.`,
    excused &&
      `The run differs from the model in ${excused}, but that need not be the protocol's doing: the model leaves out ${broken}.`,
    agreeing && `${against || excused ? "The model does describe" : "The model describes"} ${agreeing}.`,
    open && `This run cannot tell whether ${against || agreeing ? "it" : "the model"} describes ${open}.`,
    ...checks.map(({ testable, remedy }) => !testable && remedy),
  ]
    .filter(Boolean)
    .join(" ");
}

/** `comparison` has the figures behind the checks. */
export function theoryOpinion(
  side: TheorySide,
  trials: readonly WatchedTrial[],
  steered: readonly Change[],
  overload: Overload | null,
): Opinion & { comparison: ComparedFigure[] } {
  const { run, experiment } = side;
  const { scenario, theory } = experiment;
  const faults = brokenNetwork(experiment, steered).map(({ name }) => name);
  const assumptions = side.assumptions(steered);
  const remedy =
    assumptions.length === 0
      ? undefined
      : `To tell the protocol from the model's limits, run it without what breaks its assumptions (${namesOf(assumptions)}).`;
  const checkOf = (name: MessageCheckName): Check<MessageCheckName> => {
    const findings: TheoryFindings =
      run !== null && trials.length > 0 ? run.findings(name, trials) : { remedy: "No round has ended." };
    const { figure, untestable, holdsUnder = [] } = findings;
    return {
      name,
      findings,
      tolerance: scenario.tolerance[name],
      isRequired: isRequired(name),
      untestable,
      limits: faults.filter((fault) => !holdsUnder.includes(fault)),
      remedy,
      figure: figure && { ...figure, isShare: false },
    };
  };
  const given = (theory?.checks ?? []).map(checkOf);
  const size = { rounds: Math.max(1, trials.at(0)?.sent.length ?? 0), trials: trials.length };
  const { verdict, checks } = judge(given, { size, isOverloaded: overload !== null });

  const against = scenario.model?.protocol;
  const sentences = [
    run === null && `${noModelOf(scenario)}, so nothing was tested. The figures are measurements.`,
    against !== undefined && `The run is held to the model of ${against}.`,
    overload === null ? explanationOf(checks, assumptions) : overloadSentence(overload),
  ];
  const comparison = given.flatMap(({ figure }) =>
    figure ? { title: figure.title, observed: figure.observed, predicted: figure.predicted } : [],
  );
  return { verdict, explanation: sentences.filter(Boolean).join(" "), checks, assumptions, comparison };
}
