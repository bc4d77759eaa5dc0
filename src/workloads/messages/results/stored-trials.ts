// A checkpoint from before revision 2 has no `aboutReachable` and no `unattributed` for its events.
import type { EventCounts } from "../../../collector/events.js";
import type { TrialRecord } from "../../../engine/trial.js";
import { isCut } from "../../../faults/changes.js";
import type { Experiment } from "../../../scenario/scenario.js";
import type { MessageRound, MessageStart, MessageTrialEnd } from "../nodes/recorder.js";

export type MessageRecord = TrialRecord<MessageStart, MessageRound, MessageTrialEnd>;

const eventCountsIn = ({ rounds, end }: MessageRecord): EventCounts[] =>
  [...rounds, end.leftover].flatMap((noted) => noted?.events ?? []).flatMap(({ counts }) => counts);

/** Whether a pause or a cut keeps those counts from following from the others. */
export function lacksEventCounts({ scenario, plannedFaults }: Experiment, record: MessageRecord): boolean {
  const hasPauses = scenario.timeline.some(({ pause }) => pause !== undefined);
  const hasCuts = plannedFaults.some(({ partitions, links }) => partitions.length > 0 || links.some(isCut));
  return (hasPauses || hasCuts) && eventCountsIn(record).length > 0;
}

/** With no crash, pause or cut, each event is about a reachable node or about none. */
export function addEventCounts(record: MessageRecord): MessageRecord {
  for (const counts of eventCountsIn(record))
    Object.assign(counts, {
      aboutReachable: counts.aboutRunning,
      unattributed: counts.count - counts.aboutRunning,
    });
  return record;
}
