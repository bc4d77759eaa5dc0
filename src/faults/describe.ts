import { percent } from "../input/units.js";
import type { NodeSet } from "./node-set.js";
import type { BurstLoss, Change, Faults, Outage } from "./settings.js";
import { NO_FAULTS } from "./settings.js";

const setText = (set: NodeSet): string => [set].flat().join(",");
const outageText = ({ nodes, cache }: Outage): string =>
  setText(nodes) + (cache === "lost" ? " (cache lost)" : "");
const burstText = (burst: BurstLoss): string =>
  (["p", "r", "bad", "good"] as const)
    .filter((key) => key === "p" || key === "r" || burst[key] !== NO_FAULTS.burstLoss[key])
    .map((key) => `${key} ${percent(burst[key], 4)}`)
    .join(" ");

/** A change in a few words, such as `loss 20%, crash 0-9`. */
export function describeChange(change: Change): string {
  const { burstLoss, links, churn, partition, crash, restart, insert } = change;
  const shares = (["loss", "requestLoss", "replyLoss", "duplicate", "reorder", "corrupt"] as const).map(
    (key) => change[key] !== undefined && `${key} ${percent(change[key], 4)}`,
  );
  const words = (["delay", "jitter", "distribution"] as const).map(
    (key) => change[key] !== undefined && `${key} ${change[key]}`,
  );
  return [
    ...shares,
    ...words,
    burstLoss && `burstLoss ${burstText(burstLoss)}`,
    links && `${links.length} link rule${links.length === 1 ? "" : "s"}`,
    churn && `churn ${percent(churn.rate, 4)}`,
    change.heal === true && "heal",
    partition && `partition ${setText(partition)}`,
    crash && `crash ${outageText(crash)}`,
    restart && `restart ${outageText(restart)}`,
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
