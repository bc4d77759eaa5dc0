// What a protocol leaves to those who implement it, so that correct code can differ from the built-in one.
import { channelsOf, stackedDelayMs, type Faults, type TimedChange } from "../faults/changes.js";
import { duplicate } from "../faults/duplicate.js";
import { rate } from "../faults/rate.js";
import { listOf, type BrokenAssumption } from "../model/assumptions.js";
import { DEFAULT_TIMEOUT_SHARE, type Experiment } from "../scenario/scenario.js";
import type { Stretch } from "./phases.js";

/**
 * The open choices that the first `stretches` of a run depend on, for code that makes its own messages. The engine
 * makes them for a cache module, so that has none.
 */
export function leftOpen(
  experiment: Experiment,
  stretches: readonly Stretch[],
  steered: readonly TimedChange[],
): BrokenAssumption[] {
  const channels = stretches.flatMap(({ faults }) => channelsOf(faults));
  const end = stretches.at(-1)?.to ?? 0;
  const isSlow = (faults: Faults): boolean =>
    2 * stackedDelayMs(faults, experiment) >= DEFAULT_TIMEOUT_SHARE * experiment.traffic.periodMs;
  const hasPause = [...experiment.scenario.timeline, ...steered].some(
    ({ round, pause }) => round < end && pause !== undefined,
  );
  const hasRate = channels.some((channel) => rate.isOn(channel));
  return listOf({
    "message-sizes":
      hasRate &&
      "The protocol leaves open how large a message is, and under a rate that decides how long it queues.",
    "late-replies":
      (hasPause || (!hasRate && stretches.some(({ faults }) => isSlow(faults)))) &&
      "The protocol leaves open how long a node waits for a reply, and here one can take most of a period, or longer.",
    duplicates:
      channels.some((channel) => duplicate.isOn(channel)) &&
      "The protocol leaves open what a node does with a duplicate.",
  });
}

export const LATE_START: BrokenAssumption = {
  name: "timers",
  detail:
    "The protocol leaves open when in its period a node asks, and nodes that ask from a timer begin later.",
};

/** Why a gap shows no mistake. Undefined if nothing is left open. */
export function leftOpenInWords(open: readonly BrokenAssumption[]): string | undefined {
  if (open.length === 0) return undefined;
  return `It differs from the built-in protocol, but correct code can too. ${open.map(({ detail }) => detail).join(" ")} To test the code, run it without that.`;
}
