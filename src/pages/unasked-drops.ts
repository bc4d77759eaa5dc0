import { LIMITS } from "../base/limits.js";
import { keysOf } from "../base/records.js";
import { counted, grouped, listed } from "../base/words.js";
import { channelOf, type FaultChange } from "../faults/changes.js";
import { FAULT_DROPS } from "../faults/list.js";
import { rate } from "../faults/rate.js";
import { DROP_CAUSES, DROPS, withErrorNames, type DropCause } from "../network/ledger.js";
import type { CommonResult } from "../results/result.js";

type DroppingRun = Pick<CommonResult, "datagrams" | "scenario" | "changes">;

/** The drops that are the very purpose of a fault. A rate is meant to slow datagrams down, and drops them only past its queue. */
const ASKED_FOR: readonly DropCause[] = [
  ...keysOf(FAULT_DROPS).filter((cause) => !(cause in rate.drops)),
  ...(["link", "partition", "crashed"] as const),
];

/** The end of nearly every run with a delay cuts off a few datagrams. Up to this share, that is no news. */
const USUAL_AT_END = 0.01;

/** The keys that set the length of the run's queues. */
function queueKeys({ scenario, changes }: DroppingRun): string {
  const keysIn = (change: FaultChange): string[] => [
    ...(parseFloat(change.rate ?? "0") > 0 ? ["faults.queue"] : []),
    ...(change.links ?? []).flatMap((rule, index) =>
      rate.isOn(channelOf(rule)) ? `faults.links[${index}].queue` : [],
    ),
  ];
  return listed([...new Set([scenario.faults, ...changes].flatMap(keysIn))]);
}

const REMEDIES: Partial<Record<DropCause, (run: DroppingRun) => string>> = {
  rate: (run) =>
    `The longest wait is set by ${queueKeys(run)}, and is one period by default. Raise it, or the rate.`,
  paused: () =>
    `At most ${LIMITS.pausedDatagrams} wait for one node, and ${LIMITS.waitingBytes / 1e6} MB for all. Shorten the pause in the timeline.`,
  overflow: () =>
    `A worker holds ${grouped(LIMITS.delayedDatagrams)} at a time. Lower faults.delay or faults.queue.`,
  noNode: () => "Check the addresses in params.command.",
  shutdown: () => "The run ended while they were under way, or waited for a paused node. Raise rounds.",
};

/** A sentence or two for each way in which datagrams were lost although no fault asked for it. */
export function unaskedDrops(run: DroppingRun): string[] {
  const { sent, duplicated, dropped, unexplained } = run.datagrams;
  const all = counted(sent + duplicated, "datagram");
  const noteOf = (cause: DropCause): string => {
    const { label } = DROPS[cause];
    const why = cause === "sendError" ? withErrorNames(label, run.datagrams) : label;
    const finding = `No fault asked for the drop of ${grouped(dropped[cause])} of ${all}: ${why}.`;
    return [finding, REMEDIES[cause]?.(run) ?? []].flat().join(" ");
  };
  const causes = DROP_CAUSES.filter(
    (cause) =>
      !ASKED_FOR.includes(cause) && dropped[cause] > (cause === "shutdown" ? USUAL_AT_END * sent : 0),
  );
  const missing = `${grouped(unexplained)} of ${all} went missing, as when a buffer of the kernel overflows. Raise period, or use mode: stepped.`;
  return [...causes.map(noteOf), ...(unexplained > 0 ? [missing] : [])];
}
