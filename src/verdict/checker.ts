import { REACH_MEMORY } from "../collector/item-counts.js";
import { Trajectories } from "../collector/trajectories.js";
import type { ModelledExperiment } from "../model/experiment.js";
import { isSteerable } from "../scenario/scenario.js";
import { confidenceOfLook } from "../scenario/trials.js";
import { showsExchanges } from "./check.js";
import type { CheckSettings, ComparedRound, ExactGap, Findings, Gatherer, RunState } from "./check.js";
import { checkSettingsOf } from "./check-settings.js";
import { CHECKS, checksFor, isRequired, type CheckName } from "./checks/list.js";
import { confidenceToDisagree } from "./comparison.js";
import { againstReference, marginsOf } from "./margins.js";
import { SHORTEST_PHASE } from "./phases.js";
import type { Check } from "./rule.js";

const NOTHING_MOVED = "No item moved, so there was nothing that the model could have got wrong.";

/** A machine that misses more of a round's turns slows the items down itself, and goes on to catch up. */
const STALL = { missed: 0.02, roundsAfter: REACH_MEMORY };
const STALLED = "Rounds in which the machine fell behind were left out, so a longer period would help.";
const HELD_UP =
  "The machine made replies late, which may have cost tracers their copies. Use a longer period, or mode: stepped.";

const HALF_DONE =
  "Items that are on their way as a round begins count as turnover, so an excess shows nothing. Use mode: simulated, and with a delay model.kind: reference.";

const TRY_STREAM = "Or set tracerStream: auto, which follows many short-lived tracers in one run.";

/** Findings that agree at `toAgree`, and that speak against a run only at a stricter level than `level`. */
function withLevels(
  at: (confidence: number) => Findings | ExactGap,
  toAgree: number,
  level: number,
): Findings | ExactGap {
  const plain = at(toAgree);
  if (!("gaps" in plain)) return plain;
  // The parts take the stricter level by themselves.
  const ofParts = level === toAgree ? plain : at(level);
  const strict = at(confidenceToDisagree(level));
  return {
    ...plain,
    bounds: plain.bounds ?? plain.gaps,
    gaps: "gaps" in strict ? strict.gaps : [],
    parts: "gaps" in ofParts ? ofParts.parts : [],
  };
}

type Gatherers = readonly (readonly [CheckName, Gatherer])[];

const NO_SPREAD = new Trajectories(0, 0).spread();
/** The checks of a phase read its rounds alone. */
const OF_PHASE: RunState = {
  tracers: { round: 0, independent: 1, observed: NO_SPREAD, predicted: NO_SPREAD },
  inserted: [],
  copies: [],
  brokenRules: null,
};

/** Feeds each round to the checks of a model of cache gossip, and makes them ready for the judge. */
export class Checker {
  private readonly settings: CheckSettings;
  private readonly names: readonly CheckName[];
  private readonly whole: Gatherers;
  /** By phase. One that was too short to judge has none, and nor has the only phase of a run that cannot change. */
  private readonly phases: Gatherers[] = [];
  private roundsInPhase = 0;
  /** Whether rounds were played, and in none of them an ordinary item reached a node. */
  private isStill: boolean | null = null;
  private lastStall = -Infinity;
  private lastHeldUp = -Infinity;
  /** Whether a census may catch exchanges half done that the model does not expect. */
  private countsHalves = false;

  constructor(private readonly experiment: ModelledExperiment) {
    const { scenario, protocol } = experiment;
    this.settings = checkSettingsOf(scenario, experiment, experiment.trials);
    this.names = checksFor(protocol, scenario.model.kind);
    this.whole = this.gatherersOf(this.names);
  }

  /** Comes before the first round of each phase. */
  beginPhase(): void {
    const { phases, experiment } = this;
    if (phases.length > 0 && this.roundsInPhase < SHORTEST_PHASE) phases[phases.length - 1] = [];
    const mayChange = isSteerable(experiment.scenario) || experiment.scenario.timeline.length > 0;
    const names = this.names.filter((name) => !CHECKS[name].followsTracers && !CHECKS[name].spansPhases);
    phases.push(mayChange ? this.gatherersOf(names) : []);
    this.roundsInPhase = 0;
  }

  add(compared: ComparedRound): void {
    const { round, observed } = compared;
    const { taken, missed } = observed.tally.turns;
    const { protocol, scenario } = this.experiment;
    this.roundsInPhase++;
    this.countsHalves ||=
      !showsExchanges(protocol) && (scenario.mode === "live" || compared.delay !== "none");
    if (missed > STALL.missed * (taken + missed)) this.lastStall = round;
    // Code that asks from a timer of its own begins later than the reference, which is no mistake.
    const isStart = round === 0 && scenario.model.kind === "reference" && !showsExchanges(protocol);
    const items = round > this.lastStall + STALL.roundsAfter && !isStart ? observed.items : null;
    const stream = round >= this.lastHeldUp + (this.settings.stream?.lifetime ?? 0) ? observed.stream : null;
    const judged = { ...compared, observed: { ...observed, items, stream } };
    for (const [, gatherer] of this.current) gatherer.add?.(judged);
    const counts = observed.items?.counts;
    this.isStill = this.isStill !== false && counts?.reach === 0;
  }

  /** Leaves out a round that the machine disturbed, the item counts of the next few, and the tracers that lived through it. */
  skip(compared: ComparedRound): void {
    this.roundsInPhase++;
    this.lastStall = compared.round;
    this.lastHeldUp = compared.round;
    // No delay makes an undisturbed exchange destroy an item.
    for (const [name, gatherer] of this.current) if (name === "conservation") gatherer.add?.(compared);
  }

  checks(state: RunState): Check<CheckName>[] {
    return this.checksOf(this.whole, state, confidenceOfLook(this.experiment.scenario));
  }

  /** `confidence` leaves the phase its share of the risk of a false alarm. */
  phaseChecks(phase: number, confidence: number): Check<CheckName>[] {
    return this.checksOf(this.phases.at(phase) ?? [], OF_PHASE, confidence);
  }

  /** Those of the whole run, and of the phase that is under way. */
  private get current(): Gatherers {
    return [...this.whole, ...(this.phases.at(-1) ?? [])];
  }

  private gatherersOf(names: readonly CheckName[]): Gatherers {
    return names.map((name) => [name, CHECKS[name].gather(this.settings)]);
  }

  /** `level` is the confidence from which those that speak against the run are derived. */
  private checksOf(gatherers: Gatherers, state: RunState, level: number): Check<CheckName>[] {
    const { scenario, needsMachine } = this.experiment;
    const isOfReference = scenario.model.kind === "reference";
    return gatherers.map(([name, gatherer]) => {
      const at = (confidence: number): Findings | ExactGap =>
        this.findings(name, gatherer, confidence, state);
      const findings = withLevels(
        at,
        confidenceOfLook(scenario),
        isOfReference ? againstReference(level) : level,
      );
      return {
        name,
        findings,
        tolerance: scenario.tolerance[name] ?? CHECKS[name].tolerance.default,
        margins: isOfReference
          ? marginsOf(name, CHECKS[name], scenario, { isOfPrograms: needsMachine })
          : undefined,
        isRequired: isRequired(name, scenario),
        isExact: CHECKS[name].exactRule !== undefined,
        untestable: this.whyUntestable(name, findings) || undefined,
        ignoresExcess: name === "turnover" && this.countsHalves ? HALF_DONE : undefined,
        hint: this.hint(name) || undefined,
      };
    });
  }

  private findings(
    name: CheckName,
    gatherer: Gatherer,
    confidence: number,
    state: RunState,
  ): Findings | ExactGap {
    const notApplicable = CHECKS[name].notApplicable?.(this.settings);
    if (notApplicable) return { remedy: notApplicable };
    if (this.lastHeldUp < 0) return gatherer.findings(confidence, state);
    if (CHECKS[name].followsTracers && this.settings.stream === null) return { remedy: HELD_UP };
    return gatherer.findings(confidence, {
      ...state,
      tracers: { ...state.tracers, observed: NO_SPREAD },
      inserted: [],
    });
  }

  private whyUntestable(name: CheckName, findings: Findings | ExactGap): string | false | undefined {
    return (
      CHECKS[name].notApplicable?.(this.settings) ||
      (this.isStill === true && NOTHING_MOVED) ||
      ("weakness" in findings && findings.weakness) ||
      CHECKS[name].circular?.(this.settings)
    );
  }

  private hint(name: CheckName): string {
    const { stream, protocol } = this.settings;
    const { followsTracers, countsItems } = CHECKS[name];
    const hints = [
      countsItems && this.lastStall >= 0 && STALLED,
      followsTracers && stream === null && protocol.items === "news" && TRY_STREAM,
    ];
    return hints.filter(Boolean).join(" ");
  }
}
