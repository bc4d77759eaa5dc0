// What a user is told of a command, where it did less than one would think.
import { keysOf } from "../base/records.js";
import { counted, grouped } from "../base/words.js";
import { FAULT_KEYS, type Change } from "../faults/changes.js";
import { alteredKeys, type ChangeEffect, type Conditions } from "../faults/conditions.js";
import type { NodeSet } from "../faults/node-set.js";
import type { AppliedChange } from "../results/api-answers.js";
import type { Experiment } from "../scenario/scenario.js";
import { componentSizes } from "../topology/components.js";

export type ChangeOutcome = Pick<AppliedChange, "unchanged" | "inserted" | "notices">;

/** Why a node is left as it is. */
const ALREADY = {
  crash: "down already",
  restart: "running already",
  pause: "paused or down already",
  unpause: "not paused",
};

const isShare = (set: NodeSet): boolean => typeof set === "string" && set.endsWith("%");

function nodeNotice(
  verb: keyof typeof ALREADY,
  set: NodeSet,
  named: number,
  altered: number,
): string | false {
  const left = named - altered;
  const subject =
    altered > 0
      ? `${grouped(left)} of the ${counted(named, "node")} ${left === 1 ? "was" : "were"}`
      : named === 1
        ? "That node was"
        : `All ${grouped(named)} nodes were`;
  const hint = altered === 0 && isShare(set) ? " A share always names the same nodes." : "";
  return left > 0 && `${subject} ${ALREADY[verb]}.${hint}`;
}

function islandNotice({ topology, keepsToLinks }: Experiment, sides: readonly number[]): string | false {
  if (!keepsToLinks || topology.sites !== topology) return false;
  const islands = componentSizes(topology, sides).length;
  return (
    islands > new Set(sides).size * componentSizes(topology).length &&
    `The nodes of a side are not all linked, so the network falls into ${grouped(islands)} islands. For a clean cut, name neighbours, or drag a line across the dashboard's map.`
  );
}

/** `conditions` have just applied `change`, with that `effect`. */
export function outcomeOf(
  experiment: Experiment,
  { births }: Conditions,
  change: Change,
  effect: ChangeEffect,
): ChangeOutcome {
  const { names, topology, scenario } = experiment;
  const { before, after, inserted } = effect;
  const sets = { ...change, crash: change.crash?.nodes, restart: change.restart?.nodes };
  const verbs = keysOf(ALREADY);
  const [sidesBefore, sides] = [before, after].map(({ partitions }) => names.sides(partitions) ?? [0]);
  const isCutAnew = new Set(sides).size !== new Set(sidesBefore).size || change.heal === true;
  const keys = alteredKeys(before, after).filter((key) => key !== "partitions" || isCutAnew);
  const atCrashed = inserted
    .map((tracer) => births[tracer - scenario.tracers])
    .flatMap(({ node, isBorn }) => (isBorn ? [] : node));
  const notices = [
    ...verbs.map((verb) => {
      const set = sets[verb];
      return set !== undefined && nodeNotice(verb, set, names.resolve(set).length, effect[verb]);
    }),
    keys.length === 0 && FAULT_KEYS.some((key) => key in change) && "That was in force already.",
    keys.length === 0 && change.heal === true && "There was no partition to heal.",
    change.partition !== undefined &&
      (isCutAnew ? islandNotice(experiment, sides) : "Those nodes were cut off already."),
    atCrashed.length > 0 &&
      `${atCrashed.length === 1 ? `Node ${topology.idOf(atCrashed[0])} is` : `${grouped(atCrashed.length)} of the nodes are`} crashed, so no tracer was born there.`,
  ];
  return {
    unchanged: keys.length + inserted.length === 0 && verbs.every((verb) => effect[verb] === 0),
    inserted,
    notices: notices.filter((notice) => notice !== false),
  };
}
