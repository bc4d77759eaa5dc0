import { InputError } from "../base/errors.js";
import { REACH_MEMORY } from "../collector/item-counts.js";
import { ordinaryItems, type ModelledExperiment, type ModelledScenario } from "../model/experiment.js";
import type { CheckSettings, ComparedRound, Gatherer, RunState } from "./check.js";
import { CHECK_NAMES, CHECKS, checksFor, type Check, type CheckName } from "./checks/list.js";
import { decide, untested } from "./decide.js";

export function checkSettingsOf(
  scenario: ModelledScenario,
  { protocol, model }: Pick<ModelledExperiment, "protocol" | "model">,
): CheckSettings {
  const { nodes, cacheSize, confidence } = scenario;
  const { pInx, loss } = scenario.model;
  const measured = { table: model === null, pInx: pInx === "measured", loss: loss === "measured" };
  return { protocol, nodes, items: ordinaryItems(scenario), cacheSize, confidence, measured };
}

/** Refuses the tolerance of a check that the run will not make. */
export function checkTolerances({ tolerance }: ModelledScenario, settings: CheckSettings): void {
  for (const name of CHECK_NAMES.filter((each) => tolerance[each] !== CHECKS[each].tolerance.default)) {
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

/** Feeds a run's checks, and decides them. A check that could not have failed does not agree. */
export class Checker {
  private readonly settings: CheckSettings;
  private readonly gatherers: (readonly [CheckName, Gatherer])[];
  /** Whether rounds were played, and in none of them an ordinary item reached a node. */
  private isStill: boolean | null = null;
  private lastStall = -Infinity;
  private wasHeldUp = false;

  constructor(private readonly experiment: ModelledExperiment) {
    this.settings = checkSettingsOf(experiment.scenario, experiment);
    this.gatherers = checksFor(experiment.protocol).map((name) => [name, CHECKS[name].gather(this.settings)]);
  }

  add(compared: ComparedRound): void {
    const { round, observed } = compared;
    const { taken, missed } = observed.tally.turns;
    if (missed > STALL.missed * (taken + missed)) this.lastStall = round;
    const judged =
      round > this.lastStall + STALL.roundsAfter
        ? compared
        : { ...compared, observed: { ...observed, items: null } };
    for (const [, gatherer] of this.gatherers) gatherer.add?.(judged);
    const counts = observed.items?.counts;
    this.isStill = this.isStill !== false && counts?.reach === 0;
  }

  /** Leaves out a round that the machine disturbed, and the item counts of the next few. */
  skip(round: number): void {
    this.lastStall = round;
    this.wasHeldUp = true;
  }

  checks(state: RunState): Check[] {
    return this.gatherers.map(([name, gatherer]) => {
      const notApplicable = CHECKS[name].notApplicable?.(this.settings) ?? false;
      const remedy = notApplicable || (this.wasHeldUp && CHECKS[name].followsTracers === true && HELD_UP);
      const findings = remedy === false ? gatherer.findings(state) : { remedy };
      const decision = decide(findings, this.experiment.scenario.tolerance[name]);
      if (decision.remedy !== null && CHECKS[name].countsItems && this.lastStall >= 0)
        decision.remedy += ` ${STALLED}`;
      const reason =
        notApplicable || (this.isStill === true && NOTHING_MOVED) || CHECKS[name].circular?.(this.settings);
      return { name, ...(reason ? untested(decision, reason) : decision) };
    });
  }
}
