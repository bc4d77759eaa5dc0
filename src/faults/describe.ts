import { keysOf } from "../base/records.js";
import { percent } from "../base/words.js";
import { NO_FAULTS, type Change, type Faults } from "./changes.js";
import type { FaultKeys } from "./fault.js";
import { CHANNEL_KEYS } from "./list.js";
import { bothDirections } from "./loss.js";
import type { NodeSet } from "./node-set.js";

const setText = (set: NodeSet): string => [set].flat().join(",");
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

/** The loss, and whatever else is turned on. */
export function describeFaults({ loss, requestLoss, replyLoss, partitions, ...others }: Faults): string {
  const turnedOn = Object.entries(others).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(NO_FAULTS[key as keyof Faults]),
  );
  const change = {
    ...(loss === null ? { requestLoss, replyLoss } : { loss }),
    ...Object.fromEntries(turnedOn),
  };
  return [change, ...partitions.map((partition) => ({ partition }))].map(describeChange).join(", ");
}
