import { basename } from "node:path";
import { InputError } from "../../../base/errors.js";
import { listed } from "../../../base/words.js";
import { channelsOf, type Change, type Faults } from "../../../faults/changes.js";
import { Conditions } from "../../../faults/conditions.js";
import { duplicate } from "../../../faults/duplicate.js";
import { meanLoss } from "../../../faults/list.js";
import { brokenNetwork, listOf, stagesOf, type BrokenAssumption } from "../../../model/assumptions.js";
import { decide, verdictOf, type CheckResult, type Verdict } from "../../../verdict/decide.js";
import { overloadSentence, type Overload } from "../../../verdict/overload.js";
import { toldLoss, type MessageExperiment, type MessageScenario } from "../experiment.js";
import { MESSAGE_CHECKS, type MessageCheckName } from "./list.js";
import type { ComparedFigure, MessagePredicted, Theory, TheoryRun, WatchedTrial } from "./theory.js";

/** Below this many nodes, the terms in 1/N that the formulas leave out reach the default tolerances. */
const LARGE_NETWORK = 100;

/** The theory of a message protocol beside one run, or the reason why there is none. */
export class TheorySide {
  readonly run: TheoryRun | null = null;
  readonly theory: Theory | null = null;
  readonly obstacle: string | null = null;

  constructor(readonly experiment: MessageExperiment) {
    const { scenario, topology, order, theory } = experiment;
    const { protocol, params, seed, tracers, confidence, model } = scenario;

    if (theory === null) this.obstacle = `There is no model of ${basename(protocol)}`;
    else if (theory.needsClique && topology.links < topology.nodes * (topology.nodes - 1))
      this.obstacle = `There is no model of ${protocol} on this topology, only on a clique`;
    else {
      this.theory = theory;
      this.run = theory.start({ params, topology, order, seed, tracers, confidence, runs: model?.runs });
    }
  }

  addRound(faults: Faults): void {
    this.run?.addRound(toldLoss(this.experiment.scenario, faults));
  }

  /** What the scenario, with the changes that users made, does that the theory leaves out. */
  assumptions(steered: readonly Change[]): BrokenAssumption[] {
    const { experiment, theory } = this;
    if (theory === null) return [];
    const channels = stagesOf(experiment, steered).flatMap(channelsOf);
    const { lostReply, needsClique } = theory;
    const { model, nodes } = experiment.scenario;
    const own = listOf({
      "lost replies":
        lostReply !== undefined && channels.some((channel) => meanLoss(channel, false) > 0) && lostReply,
      duplicates:
        lostReply !== undefined &&
        channels.some((channel) => duplicate.isOn(channel)) &&
        "A reply that comes twice is applied twice, and the model applies it once.",
      size:
        needsClique &&
        nodes < LARGE_NETWORK &&
        `The formulas are for large networks, and this one has ${nodes} nodes.`,
      "model.loss": typeof model?.loss === "number" && "The model is told this loss, whatever is injected.",
    });
    return [...brokenNetwork(experiment, steered), ...own];
  }
}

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
  if (side.run === null)
    throw new InputError(`protocol: ${side.obstacle}, so there is nothing to predict. Use gossiplab run.`);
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

function explanationOf(
  checks: readonly (CheckResult & { name: MessageCheckName })[],
  assumptions: readonly BrokenAssumption[],
): string {
  const [agreeing, against, open] = (["agrees", "disagrees", "inconclusive"] as const).map((verdict) =>
    listed(
      checks.filter((check) => check.verdict === verdict).map(({ name }) => MESSAGE_CHECKS[name].subject),
    ),
  );
  const causes =
    assumptions.length === 0
      ? "The scenario breaks none of its assumptions."
      : `The scenario breaks its assumptions: ${listed(assumptions.map(({ name }) => name))}.`;
  return [
    against && `The model does not describe ${against}. ${causes}`,
    agreeing && `${against ? "It does describe" : "The model describes"} ${agreeing}.`,
    open && `This run cannot tell whether ${against || agreeing ? "it" : "the model"} describes ${open}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function judgeByTheory(
  side: TheorySide,
  trials: readonly WatchedTrial[],
  steered: readonly Change[],
  overload: Overload | null,
): MessageAssessment {
  const { run, theory } = side;
  const { params, tolerance } = side.experiment.scenario;
  const found =
    run === null
      ? []
      : (theory?.checks(params) ?? []).map((name) => ({ name, findings: run.findings(name, trials) }));

  const checks = found.map(({ name, findings }) => {
    const decision = decide(findings, tolerance[name]);
    const ofWhole = findings.figure === undefined ? null : { ...findings.figure, isShare: false };
    return { name, ...decision, figure: decision.figure ?? ofWhole };
  });
  const assumptions = side.assumptions(steered);
  const told = [
    side.obstacle !== null && `${side.obstacle}, so nothing was tested. The figures are measurements.`,
    overload === null ? explanationOf(checks, assumptions) : overloadSentence(overload),
  ];
  const verdict = overload === null ? verdictOf(checks) : "inconclusive";
  const comparison = found.flatMap(({ findings }) => findings.figure ?? []);
  return { verdict, explanation: told.filter(Boolean).join(" "), checks, assumptions, comparison };
}
