// The entries of a timeline that had no effect. A fault that never applied was not survived.
import type { TimedChange } from "../faults/changes.js";
import type { Experiment } from "./scenario.js";

type TimelinePlan = Pick<Experiment, "scenario" | "names">;

/**
 * Tells of the timeline's first restart that finds all its nodes running, which is easily written for a crash and a
 * restart. `commands` are the changes that users made. Under churn any node may be down, so no restart is idle.
 */
export function idleRestart(
  { scenario, names }: TimelinePlan,
  commands: readonly TimedChange[] = [],
): string | null {
  const { faults, timeline } = scenario;
  const down = new Set<number>();
  if ((faults.churn?.rate ?? 0) > 0) return null;
  for (const change of [...timeline, ...commands].sort((a, b) => a.round - b.round)) {
    const { round, churn, crash, restart } = change;
    if ((churn?.rate ?? 0) > 0) return null;
    if (crash !== undefined) for (const node of names.resolve(crash.nodes)) down.add(node);
    if (restart === undefined) continue;
    const restarted = names.resolve(restart.nodes).filter((node) => down.delete(node));
    if (restarted.length === 0 && !commands.includes(change))
      return `The restart in round ${round} does nothing, since its nodes are running. Crash them first, or remove it.`;
  }
  return null;
}

/** Why a run of so many `rounds` has not tested its whole timeline, with the remedy. Null if it has. */
export function timelineObstacle(
  plan: TimelinePlan,
  rounds: number,
  commands: readonly TimedChange[],
): string | null {
  const late = plan.scenario.timeline.find(({ round }) => round >= rounds);
  return late === undefined
    ? idleRestart(plan, commands)
    : `The run ended before the timeline's change in round ${late.round}. Raise rounds, or remove that change.`;
}
