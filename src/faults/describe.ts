import { keysOf } from "../base/records.js";
import { clipped, percent } from "../base/words.js";
import { NO_FAULTS, type Change, type Faults } from "./changes.js";
import type { FaultsSince } from "./conditions.js";
import type { FaultKeys } from "./fault.js";
import { CHANNEL_KEYS } from "./list.js";
import { bothDirections } from "./loss.js";
import type { NodeSet } from "./node-set.js";

/** Nodes that were picked on the map can fill many lines. */
const LONGEST_SET = 40;

const setText = (set: NodeSet): string => clipped([set].flat().join(","), LONGEST_SET);
const outageText = ({ nodes, cache }: NonNullable<Change["crash"]>): string =>
  setText(nodes) + (cache === "lost" ? " (cache lost)" : "");

const KEYS: FaultKeys = { loss: bothDirections, ...CHANNEL_KEYS };

/** A change in a few words, such as `loss 20%, crash 0-9`. */
export function describeChange(change: Change): string {
  const { links, churn, partition, crash, restart, unpause, pause, insert } = change;
  const values: Record<string, unknown> = change;
  return [
    ...keysOf(KEYS).map((key) => values[key] !== undefined && `${key} ${KEYS[key].words(values[key])}`),
    links && `${links.length} link rule${links.length === 1 ? "" : "s"}`,
    churn && `churn ${percent(churn.rate, 4)}`,
    change.heal === true && "heal",
    partition && `partition ${setText(partition)}`,
    crash && `crash ${outageText(crash)}`,
    restart && `restart ${outageText(restart)}`,
    unpause && `unpause ${setText(unpause)}`,
    pause && `pause ${setText(pause)}`,
    insert && `insert at ${setText(insert)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** The loss, and whatever else is turned on. With `since`, each says from which round it holds. */
export function describeFaults(
  { loss, requestLoss, replyLoss, partitions, ...others }: Faults,
  since?: FaultsSince,
): string {
  const turnedOn = Object.entries(others).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(NO_FAULTS[key as keyof Faults]),
  );
  const parts: [key: string, change: Change][] = [
    ...[...Object.entries(loss === null ? { requestLoss, replyLoss } : { loss }), ...turnedOn].map(
      ([key, value]): [string, Change] => [key, { [key]: value }],
    ),
    ...partitions.map((partition, index): [string, Change] => [`partitions.${index}`, { partition }]),
  ];
  return parts
    .map(([key, change]) => {
      const isDated = since !== undefined && (key in since || change.loss !== 0);
      return describeChange(change) + (isDated ? ` from round ${since[key] ?? 0}` : "");
    })
    .join(", ");
}

/** A change that has applied, as it is confirmed. */
export function describeApplied(round: number, change: Change, unchanged = false): string {
  const words = describeChange(change);
  return unchanged ? `Nothing changed in round ${round} (${words})` : `From round ${round}: ${words}`;
}
