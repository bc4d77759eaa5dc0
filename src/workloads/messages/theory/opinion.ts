// Holds a message protocol against its theory, or against the built-in protocol.
import { listed } from "../../../base/words.js";
import type { RunFacts } from "../../../measurements/measurement.js";
import type { Opinion } from "../../../results/result.js";
import { confidenceOfLook } from "../../../scenario/trials.js";
import { causesAmong, modelAtFault, USE_REFERENCE, withBlame } from "../../../verdict/blame.js";
import type { CheckResult } from "../../../verdict/check-result.js";
import { yardstickOf } from "../../../verdict/explanation.js";
import { leftOpen, leftOpenInWords } from "../../../verdict/left-open.js";
import { marginsOf } from "../../../verdict/margins.js";
import { overloadSentence } from "../../../verdict/overload.js";
import { judgeWithPhases, type Phase, type Stretch } from "../../../verdict/phases.js";
import type { Check } from "../../../verdict/rule.js";
import { BUILT_IN_MESSAGES } from "../protocols/list.js";
import { MESSAGE_CHECKS, type MessageCheckName } from "./list.js";
import { outgrowsTheory, reliabilityFindings } from "./reliability.js";
import type { ComparedFigure, TheoryFindings, WatchedTrial } from "./theory.js";
import { noModelOf, type TheorySide } from "./theory-side.js";

type MessageCheck = CheckResult<MessageCheckName>;

/** It takes hundreds of rumours for their extinction to agree. With fewer it can only speak against a run. */
const isRequired = (name: MessageCheckName): boolean => name !== "extinction";

/** `yardstick` is the built-in protocol, or null for a model. */
function explanationOf(checks: readonly MessageCheck[], yardstick: string | null, isBlamed: boolean): string {
  const subjects = (isOne: (check: MessageCheck) => boolean): string =>
    listed(checks.filter(isOne).map(({ name }) => MESSAGE_CHECKS[name].subject));
  const agreeing = subjects(({ verdict }) => verdict === "agrees");
  const against = subjects(({ verdict }) => verdict === "disagrees");
  const open = subjects(
    ({ name, verdict, testable, suspect }) =>
      verdict === "inconclusive" && testable && (isRequired(name) || suspect),
  );
  const sentences =
    yardstick === null
      ? [
          against && `The model does not describe ${against}.`,
          against && !isBlamed && "The scenario breaks none of its assumptions.",
          agreeing && `The model ${against ? "does describe" : "describes"} ${agreeing}.`,
          open &&
            `This run cannot tell whether ${against || agreeing ? "it" : "the model"} describes ${open}.`,
        ]
      : [
          against && `The run differs from ${yardstick} in ${against}.`,
          agreeing && `${against ? "They are alike" : `The run is like ${yardstick}`} in ${agreeing}.`,
          open &&
            `It cannot tell whether ${against || agreeing ? "they are alike" : `it is like ${yardstick}`} in ${open}.`,
        ];
  return [...sentences, ...checks.map(({ testable, remedy }) => !testable && remedy)]
    .filter(Boolean)
    .join(" ");
}

/** While a live run goes on, the reference is a round behind it. */
function asFarAs(
  reference: readonly WatchedTrial[] | undefined,
  trials: readonly WatchedTrial[],
): readonly WatchedTrial[] {
  const length = reference?.at(0)?.censuses.length ?? (reference === undefined ? Infinity : 0);
  if (trials.every(({ censuses }) => censuses.length <= length)) return trials;
  return length < 2
    ? []
    : trials.map(({ censuses, sent }) => ({
        censuses: censuses.slice(0, length),
        sent: sent.slice(0, length),
        end: null,
      }));
}

/** `comparison` has the figures behind the checks. */
export function theoryOpinion(
  side: TheorySide,
  played: readonly WatchedTrial[],
  { steered, overload, stretches, rounds }: RunFacts,
): Opinion & { comparison: ComparedFigure[]; phases?: Phase[] } {
  const { run, experiment, reference } = side;
  const { scenario, theory } = experiment;
  if (run === null || theory === null) {
    const untested = `${noModelOf(scenario)}, so nothing was tested. The figures are measurements.`;
    const explanation = overload === null ? untested : `${untested} ${overloadSentence(overload)}`;
    return { verdict: "inconclusive", explanation, checks: [], assumptions: [], comparison: [] };
  }

  const trials = asFarAs(reference, played);
  const isBuiltIn =
    BUILT_IN_MESSAGES.has(scenario.protocol) &&
    (scenario.model?.protocol ?? scenario.protocol) === scenario.protocol;
  const openIn = (phases: number): ReturnType<typeof leftOpen> =>
    reference === undefined || isBuiltIn ? [] : leftOpen(experiment, stretches.slice(0, phases), steered);
  const checkOf = (
    name: MessageCheckName,
    confidence: number,
    phases: number,
    phase?: Stretch,
  ): Check<MessageCheckName> => {
    const findings: TheoryFindings =
      trials.length === 0
        ? { remedy: "No round has ended." }
        : name === "reliability"
          ? reliabilityFindings(trials, reference ?? [], confidence)
          : run.findings(name, trials, confidence, phase);
    const { figure, untestable, marginUnit } = findings;
    return {
      name,
      findings,
      tolerance: scenario.tolerance[name] ?? MESSAGE_CHECKS[name].tolerance.default,
      margins: reference && marginsOf(name, MESSAGE_CHECKS[name], scenario, { marginUnit }),
      isRequired: isRequired(name),
      untestable,
      leftOpen: leftOpenInWords(openIn(phases)),
      figure: figure && { ...figure, isShare: false },
    };
  };
  const level = confidenceOfLook(scenario);
  const hasReliability =
    reference !== undefined && theory.needs === "onInsert" && outgrowsTheory(trials, scenario.tracers);
  const given = [...theory.checks, ...(hasReliability ? (["reliability"] as const) : [])].map((name) =>
    checkOf(name, level, Infinity),
  );
  const { verdict, checks, phases } = judgeWithPhases(
    given,
    stretches,
    (index) => ({
      checks: (confidence) =>
        (theory.phaseChecks ?? []).map((name) => checkOf(name, confidence, index + 1, stretches[index])),
    }),
    level,
    { run: { scenario, rounds, trials: played.length }, isOverloaded: overload !== null },
  );

  const assumptions = reference === undefined ? side.assumptions(steered) : openIn(Infinity);
  const limits = reference === undefined && verdict === "disagrees" ? causesAmong(assumptions) : [];
  const ofModel = isBuiltIn
    ? `To see the model hold, run it without what breaks its assumptions (${listed(limits)}).`
    : USE_REFERENCE;
  const remedyOf = ({ remedy }: CheckResult): string | null => (limits.length > 0 ? ofModel : remedy);
  const against = reference === undefined ? scenario.model?.protocol : undefined;
  const sentences = [
    limits.length > 0 && modelAtFault(limits, isBuiltIn),
    against !== undefined && `The run is held to the model of ${against}.`,
    overload === null
      ? explanationOf(checks, reference === undefined ? null : yardstickOf(scenario), limits.length > 0)
      : overloadSentence(overload),
  ];
  return {
    verdict,
    explanation: sentences.filter(Boolean).join(" "),
    checks: withBlame(checks, limits, remedyOf),
    phases: phases.map((phase) => ({ ...phase, checks: withBlame(phase.checks, limits, remedyOf) })),
    assumptions,
    comparison: given.flatMap(({ figure }) =>
      figure ? { title: figure.title, observed: figure.observed, predicted: figure.predicted } : [],
    ),
  };
}
