import { addCounts, histogramOf, sum, sumCounts } from "../../../base/totals.js";
import type { Census, RoundRecord, WorkerCensus } from "../../../collector/census.js";
import { CensusCounter } from "../../../collector/census-counter.js";
import type { PackedDurations } from "../../../collector/durations.js";
import type { EventBatch } from "../../../collector/events.js";
import { joinedCensus } from "../../../collector/item-counts.js";
import type { ItemEnd } from "../../../collector/last-copies.js";
import { joinCensuses, type MessageCensus } from "../../../collector/measures.js";
import type { WitnessCounts } from "../../../collector/outages.js";
import { newTally, type ConservedCounts, type Violation } from "../../../collector/tally.js";
import { Recorder } from "../../../engine/recorder.js";
import type { ExchangeCounts, RoundListener, RoundReport, TrialEnding } from "../../../engine/recorder.js";
import { combineDigests } from "../../../engine/trial.js";
import type { Change } from "../../../faults/changes.js";
import type { Birth } from "../../../faults/conditions.js";
import { outstanding } from "../../../network/ledger.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessageOutcome } from "../theory/theory.js";
import type { Breaches } from "./conservation-counter.js";

export interface MessageReport extends RoundReport {
  /** Null from a worker that was stopped within a round. */
  readonly census: MessageCensus | null;
  /** The census of the items, where nodes hold any. */
  readonly held?: WorkerCensus;
  /** The datagrams that it had sent before this round. */
  readonly sentBefore: number;
  /** These four are of the round before. */
  readonly events?: EventBatch;
  readonly latencies?: PackedDurations;
  readonly conserved?: ConservedCounts;
  readonly violation?: Violation;
  /** The fields that a workload built on this one adds to the round's record. */
  readonly extra?: object;
}

export interface MessageFinalReport extends Pick<MessageOutcome, "first" | "census"> {
  readonly report: MessageReport;
  readonly digest: string | null;
  readonly hasHiddenState?: boolean;
  readonly ends?: readonly ItemEnd[];
  readonly breaches?: Breaches;
  readonly unborn: readonly Birth[];
  readonly noticed: WitnessCounts;
  /** The fields that it adds to the trial's final state. */
  readonly extra?: object;
}

/** The events and latencies of some reports. It has only the keys that there is something for. */
export interface Noted {
  readonly events?: readonly EventBatch[];
  readonly latencies?: readonly PackedDurations[];
}

export type MessageStart = MessageCensus & { readonly held?: Census };

export interface MessageRound extends Noted {
  readonly changes: readonly Change[];
  /** The census at the round's end. */
  readonly census: MessageCensus;
  /** The datagrams that were sent in this round. */
  readonly sent: number;
  /** Where nodes hold items: the round as cache gossip records it. */
  readonly held?: RoundRecord;
}

type FinalFacts = Pick<MessageFinalReport, "digest" | "hasHiddenState" | "ends" | "breaches">;

export interface MessageTrialEnd extends TrialEnding {
  /** Where nodes hold items, `copies[k]` of them have k copies. */
  readonly state: (MessageOutcome & FinalFacts & { readonly copies?: number[] }) | null;
  /** Of a round that was cut short. */
  readonly leftover?: Noted;
  /** By worker. Left out of a trial with no crash. */
  readonly noticed?: readonly WitnessCounts[];
}

function notedIn(reports: readonly MessageReport[]): Noted {
  const events = reports.map((each) => each.events).filter((each) => each !== undefined);
  const latencies = reports.map((each) => each.latencies).filter((each) => each !== undefined);
  return { ...(events.length > 0 && { events }), ...(latencies.length > 0 && { latencies }) };
}

/** The recorder of nodes that send messages. */
export class MessageRecorder extends Recorder<MessageTrialEnd> {
  /** By worker: its reports that wait for those of the others. */
  private readonly waiting: MessageReport[][];
  private readonly counter: CensusCounter;
  private previous: (Pick<MessageReport, "changes" | "sentBefore"> & { ticks: ExchangeCounts }) | null = null;

  constructor(
    { scenario }: MessageExperiment,
    workers: number,
    private readonly listener: RoundListener<MessageStart, MessageRound>,
  ) {
    super(workers);
    this.waiting = Array.from({ length: workers }, () => []);
    this.counter = new CensusCounter(scenario);
  }

  protected take(worker: number, report: MessageReport): void {
    this.waiting[worker].push(report);
    const censuses = this.waiting.flatMap((queue) => queue.at(0)?.census ?? []);
    if (censuses.length < this.workers) return;
    const reports = this.waiting.flatMap((queue) => queue.shift() ?? []);
    const census = joinCensuses(censuses);
    const sentBefore = sum(reports.map((each) => each.sentBefore));
    const ticks = sumCounts(reports.map(({ exchanges }) => exchanges));
    const [{ changes, extra }, { previous }] = [reports[0], this];
    this.previous = { changes, sentBefore, ticks };
    const parts = reports.flatMap((each) => each.held ?? []);
    const items = parts.length === 0 ? null : this.counter.next(parts);
    if (previous === null)
      return this.listener.onStart(items === null ? census : { ...census, held: items.census });

    const round = {
      changes: previous.changes,
      census,
      sent: sentBefore - previous.sentBefore,
      ...notedIn(reports),
      ...extra,
    };
    if (items === null) return this.listener.onRound(round);
    const { copies, ...counted } = items;
    const tally = newTally();
    tally.turns.taken = ticks.started - previous.ticks.started;
    tally.turns.missed = ticks.missedTicks - previous.ticks.missedTicks;
    for (const { conserved } of reports) if (conserved !== undefined) addCounts(tally.conserved, conserved);
    const violation = reports.find((each) => each.violation)?.violation;
    this.listener.onRound(
      { ...round, held: { changes: round.changes, tally, ...counted, violation } },
      copies,
    );
  }

  finish(finalReports: readonly MessageFinalReport[] | null, span: TrialEnding["span"]): MessageTrialEnd {
    if (finalReports === null) return { ...this.counters, state: null, span };
    finalReports.forEach(({ report }, worker) => this.add(worker, report));
    const { counters } = this;
    const digests = finalReports.flatMap(({ digest }) => digest ?? []);
    const held = finalReports.flatMap(({ report }) => report.held?.items ?? []);
    const breaches = finalReports.flatMap((each) => each.breaches ?? []);
    const state = {
      digest: digests.length === 0 ? null : combineDigests(digests),
      hasHiddenState: finalReports.some(({ hasHiddenState }) => hasHiddenState),
      first: joinCensuses(finalReports.map(({ first }) => first)),
      census: joinCensuses(finalReports.map(({ census }) => census)),
      isCut: counters.ledger.dropped.shutdown > 0 || outstanding(counters.ledger) !== 0,
      ...(held.length > 0 && {
        copies: histogramOf(joinedCensus(held, []).copies),
        ends: finalReports[0].ends,
      }),
      ...(breaches.length > 0 && { breaches: sumCounts(breaches) }),
      ...finalReports[0].extra,
    };
    const groups = finalReports.map(({ report }) => report.groups ?? []);
    const noticed = state.census.losses && finalReports.map((each) => each.noticed);
    const { unborn } = finalReports[0];
    return { ...counters, state, span, groups, unborn, noticed, leftover: notedIn(this.waiting.flat()) };
  }
}
