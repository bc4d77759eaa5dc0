import { InputError } from "../base/errors.js";
import { REACH_MEMORY } from "../collector/item-counts.js";
import { Trajectories } from "../collector/trajectories.js";
import { ordinaryItems, type ModelledExperiment, type ModelledScenario } from "../model/experiment.js";
import { showsExchanges } from "./check.js";
import type { CheckSettings, ComparedRound, Findings, Gatherer, RunState } from "./check.js";
import { forbiddenCells } from "./checks/conservation.js";
import { CHECKS, checksFor, isRequired, TOLERANT_NAMES, type CheckName } from "./checks/list.js";
import type { RunSize } from "./more-data.js";
import type { Check } from "./rule.js";

export function checkSettingsOf(
  scenario: ModelledScenario,
  { protocol, model }: Pick<ModelledExperiment, "protocol" | "model">,
): CheckSettings {
  const { nodes, cacheSize, confidence } = scenario;
  const { pInx, loss } = scenario.model;
  const measured = { table: model === null, pInx: pInx === "measured", loss: loss === "measured" };
  const { completed, replyLost } = forbiddenCells(model, scenario);
  return {
    ...{ protocol, nodes, items: ordinaryItems(scenario), cacheSize, confidence, measured },
    stream: scenario.tracerStream ?? null,
    curveMean: scenario.tolerance.curveMean,
    forbidsCells: completed.length + replyLost.length > 0,
  };
}

/** Refuses the tolerance of a check that the run will not make. */
export function checkTolerances({ tolerance }: ModelledScenario, settings: CheckSettings): void {
  for (const name of TOLERANT_NAMES.filter(
    (each) => each in tolerance && tolerance[each] !== CHECKS[each].tolerance.default,
  )) {
    if (!checksFor(settings.protocol).includes(name))
      throw new InputError(`tolerance.${name}: this protocol does not have that check. Remove it.`);
    const reason = CHECKS[name].notApplicable?.(settings) ?? false;
    if (reason !== false)
      throw new InputError(`tolerance.${name}: that check does not apply. ${reason} Remove it.`);
  }
}

const NOTHING_MOVED = "No item moved, so there was nothing that the model could have got wrong.";

/** A machine that misses more of a round's turns slows the items down itself, and goes on to catch up. */
const STALL = { missed: 0.02, roundsAfter: REACH_MEMORY };
const STALLED = "Rounds in which the machine fell behind were left out, so a longer period would help.";
const HELD_UP =
  "The machine made replies late, which may have cost tracers their copies. Use a longer period, or mode: stepped.";

const HALF_DONE =
  "Items that are on their way as a round begins count as turnover, so an excess shows nothing. Use mode: stepped, and with a delay the stepwise model.";

const TRY_STREAM = "Or set tracerStream: auto, which follows many short-lived tracers in one run.";

/** Feeds each round to the checks of a model of cache gossip, and makes them ready for the judge. */
export class Checker {
  size: RunSize = { rounds: 1, trials: 1 };
  private readonly settings: CheckSettings;
  private readonly gatherers: (readonly [CheckName, Gatherer])[];
  /** Whether rounds were played, and in none of them an ordinary item reached a node. */
  private isStill: boolean | null = null;
  private lastStall = -Infinity;
  private lastHeldUp = -Infinity;
  /** Whether a census may catch exchanges half done that the model does not expect. */
  private countsHalves = false;

  constructor(private readonly experiment: ModelledExperiment) {
    this.settings = checkSettingsOf(experiment.scenario, experiment);
    this.gatherers = checksFor(experiment.protocol).map((name) => [name, CHECKS[name].gather(this.settings)]);
  }

  add(compared: ComparedRound): void {
    const { round, observed } = compared;
    const { taken, missed } = observed.tally.turns;
    const { protocol, scenario } = this.experiment;
    this.size = { rounds: round + 1, trials: observed.trials };
    this.countsHalves ||=
      !showsExchanges(protocol) && (scenario.mode === "live" || compared.delay !== "none");
    if (missed > STALL.missed * (taken + missed)) this.lastStall = round;
    const items = round > this.lastStall + STALL.roundsAfter ? observed.items : null;
    const stream = round >= this.lastHeldUp + (this.settings.stream?.lifetime ?? 0) ? observed.stream : null;
    const judged = { ...compared, observed: { ...observed, items, stream } };
    for (const [, gatherer] of this.gatherers) gatherer.add?.(judged);
    const counts = observed.items?.counts;
    this.isStill = this.isStill !== false && counts?.reach === 0;
  }

  /** Leaves out a round that the machine disturbed, the item counts of the next few, and the tracers that lived through it. */
  skip(round: number): void {
    this.lastStall = round;
    this.lastHeldUp = round;
  }

  checks(state: RunState): Check<CheckName>[] {
    return this.gatherers.map(([name, gatherer]) => {
      const { scenario } = this.experiment;
      const findings = this.findings(name, gatherer, state);
      return {
        name,
        findings,
        tolerance: scenario.tolerance[name] ?? 0,
        isRequired: isRequired(name, scenario),
        isExact: CHECKS[name].exactRule !== undefined,
        untestable: this.whyUntestable(name, findings) || undefined,
        ignoresExcess: name === "turnover" && this.countsHalves ? HALF_DONE : undefined,
        hint: this.hint(name) || undefined,
      };
    });
  }

  private findings(name: CheckName, gatherer: Gatherer, state: RunState): Findings {
    const notApplicable = CHECKS[name].notApplicable?.(this.settings);
    if (notApplicable) return { remedy: notApplicable };
    if (this.lastHeldUp < 0) return gatherer.findings(state);
    if (CHECKS[name].followsTracers && this.settings.stream === null) return { remedy: HELD_UP };
    const none = new Trajectories(0, 0).spread();
    return gatherer.findings({ ...state, tracers: { ...state.tracers, observed: none }, inserted: [] });
  }

  private whyUntestable(name: CheckName, findings: Findings): string | false | undefined {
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
