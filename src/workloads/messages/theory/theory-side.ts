import { basename } from "node:path";
import { InputError } from "../../../base/errors.js";
import { listed, oneLine } from "../../../base/words.js";
import { Turns } from "../../../engine/timetable.js";
import type { Change, Faults } from "../../../faults/changes.js";
import { Conditions } from "../../../faults/conditions.js";
import { meanLoss } from "../../../faults/list.js";
import { brokenNetwork, listOf, type BrokenAssumption } from "../../../model/assumptions.js";
import { decide, untested, verdictOf, type CheckResult, type Verdict } from "../../../verdict/decide.js";
import { withSharedNeeds, type RunSize } from "../../../verdict/more-data.js";
import { overloadSentence, type Overload } from "../../../verdict/overload.js";
import type { MessageExperiment, MessageScenario } from "../experiment.js";
import { MESSAGE_CHECKS, type MessageCheckName } from "./list.js";
import type { ComparedFigure, MessagePredicted, TheoryFindings, TheoryRun, WatchedTrial } from "./theory.js";

/** The theory of a message protocol beside one run. */
export class TheorySide {
  /** Null if the protocol has none. */
  readonly run: TheoryRun | null;

  constructor(readonly experiment: MessageExperiment) {
    const { scenario, topology, theory } = experiment;
    const { seed, tracers, warmupRounds, confidence, model } = scenario;
    const settings = {
      topology,
      turns: new Turns(experiment),
      seed,
      tracers,
      warmupRounds,
      confidence,
      runs: model?.runs,
    };
    this.run = theory?.start({ ...settings, params: theory.params }) ?? null;
  }

  addRound(faults: Faults): void {
    const told = this.experiment.scenario.model?.loss;
    const [request, reply] = [true, false].map((isRequest) =>
      typeof told === "number" ? told : meanLoss(faults, isRequest),
    );
    this.run?.addRound({ request, reply, duplicate: faults.duplicate });
  }

  /** What the scenario, with the changes that users made, does that the theory leaves out. */
  assumptions(steered: readonly Change[]): BrokenAssumption[] {
    const isTold = typeof this.experiment.scenario.model?.loss === "number";
    const own = listOf({ "model.loss": isTold && "The model is told this loss, whatever is injected." });
    return this.run === null ? [] : [...brokenNetwork(this.experiment, steered), ...own];
  }
}

const noModelOf = ({ protocol }: MessageScenario): string =>
  `There is no model of ${oneLine(basename(protocol))}`;

export interface MessagePrediction {
  readonly scenario: MessageScenario;
  readonly predicted: MessagePredicted;
  readonly assumptions: readonly BrokenAssumption[];
  readonly notices: readonly string[];
}

/** The theory alone. */
export function predictMessages(experiment: MessageExperiment): MessagePrediction {
  const { scenario, names, rounds, notices } = experiment;
  const side = new TheorySide(experiment);
  if (experiment.itemModel !== undefined)
    throw new InputError(
      `protocol: the model of ${scenario.model?.protocol} needs no module. Use --protocol ${scenario.model?.protocol} to predict it alone.`,
    );
  if (side.run === null)
    throw new InputError(
      `protocol: ${noModelOf(scenario)}, so there is nothing to predict. Use gossiplab run.`,
    );
  if (rounds === Infinity) throw new InputError("rounds: a prediction must end. Give a number.");
  const conditions = new Conditions(scenario, names, 0);
  while (conditions.round + 1 < rounds) {
    conditions.enterNext();
    side.addRound(conditions.faults);
  }
  return { scenario, predicted: side.run.predicted(), assumptions: side.assumptions([]), notices };
}

export interface MessageAssessment {
  readonly verdict: Verdict;
  readonly explanation: string;
  readonly checks: CheckResult[];
  readonly assumptions: BrokenAssumption[];
  readonly comparison: ComparedFigure[];
}

type MessageCheck = CheckResult & { readonly name: MessageCheckName };

function explanationOf(checks: readonly MessageCheck[], assumptions: readonly BrokenAssumption[]): string {
  const subjects = (isOne: (check: MessageCheck) => boolean): string =>
    listed(checks.filter(isOne).map(({ name }) => MESSAGE_CHECKS[name].subject));
  const [agreeing, against] = ["agrees", "disagrees"].map((word) =>
    subjects(({ verdict }) => verdict === word),
  );
  const excused = subjects(({ limits }) => limits !== undefined);
  const open = subjects(
    (check) =>
      check.verdict === "inconclusive" &&
      check.testable &&
      !check.limits &&
      (isRequired(check) || check.suspect),
  );
  const broken = listed(assumptions.map(({ name }) => name));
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

/** It takes hundreds of rumours for their extinction to agree. With fewer it can only speak against a run. */
const isRequired = ({ name }: MessageCheck): boolean => name !== "extinction";

const withoutBroken = (assumptions: readonly BrokenAssumption[]): string =>
  `To tell the protocol from the model's limits, run it without what breaks its assumptions (${listed(assumptions.map(({ name }) => name))}).`;

/** A gap blames no protocol where a fault that the model leaves out could explain it. */
function checkOf(
  name: MessageCheckName,
  findings: TheoryFindings,
  tolerance: number,
  faults: string[],
  size: RunSize,
): MessageCheck {
  const decided = decide(findings, tolerance, size);
  const { figure, untestable, holdsUnder = [] } = findings;
  const decision = { ...decided, figure: decided.figure ?? (figure ? { ...figure, isShare: false } : null) };
  const limits = faults.filter((fault) => !holdsUnder.includes(fault));
  if (decision.verdict !== "disagrees" || limits.length === 0)
    return { name, ...(untestable === undefined ? decision : untested(decision, untestable)) };
  const remedy = `No longer run would settle it. To test the protocol, run it without ${listed(limits)}.`;
  return { name, ...decision, verdict: "inconclusive", suspect: true, remedy, limits };
}

export function judgeByTheory(
  side: TheorySide,
  trials: readonly WatchedTrial[],
  steered: readonly Change[],
  overload: Overload | null,
): MessageAssessment {
  const { run, experiment } = side;
  const { scenario, theory } = experiment;
  const faults = brokenNetwork(experiment, steered).map(({ name }) => name);
  const found = (theory?.checks ?? []).map((name): [MessageCheckName, TheoryFindings] => [
    name,
    run !== null && trials.length > 0 ? run.findings(name, trials) : { remedy: "No round has ended." },
  ]);
  const size = { rounds: Math.max(1, trials.at(0)?.sent.length ?? 0), trials: trials.length };
  const assumptions = side.assumptions(steered);
  const checks = withSharedNeeds(
    found.map(([name, findings]) => checkOf(name, findings, scenario.tolerance[name], faults, size)),
    (check) => isRequired(check) || check.suspect,
  ).map((check) =>
    check.verdict === "disagrees" && assumptions.length > 0
      ? { ...check, remedy: withoutBroken(assumptions) }
      : check,
  );
  const against = scenario.model?.protocol;
  const told = [
    run === null && `${noModelOf(scenario)}, so nothing was tested. The figures are measurements.`,
    against !== undefined && `The run is held to the model of ${against}.`,
    overload === null ? explanationOf(checks, assumptions) : overloadSentence(overload),
  ];
  const verdict = overload === null ? verdictOf(checks, isRequired) : "inconclusive";
  const comparison = found.flatMap(([, { figure }]) =>
    figure ? { title: figure.title, observed: figure.observed, predicted: figure.predicted } : [],
  );
  return { verdict, explanation: told.filter(Boolean).join(" "), checks, assumptions, comparison };
}
