import { sum, sumCounts } from "../../../base/totals.js";
import { joinCensuses, type MessageCensus } from "../../../collector/measures.js";
import { Recorder } from "../../../engine/recorder.js";
import type { RoundListener, RoundReport, TrialEnding } from "../../../engine/recorder.js";
import { combineDigests } from "../../../engine/trial.js";
import type { Change } from "../../../faults/changes.js";
import { outstanding } from "../../../network/ledger.js";
import type { MessageOutcome, PushCounts } from "../theory/theory.js";

export interface MessageReport extends RoundReport {
  /** Null from a worker that was stopped within a round. */
  readonly census: MessageCensus | null;
  /** The datagrams that it had sent before this round. */
  readonly sentBefore: number;
  /** The fields that a workload built on this one adds to the round's record. */
  readonly extra?: object;
}

export interface MessageFinalReport extends Pick<MessageOutcome, "first" | "census"> {
  readonly report: MessageReport;
  readonly pushes: PushCounts;
  readonly digest: string | null;
  /** The fields that it adds to the trial's final state. */
  readonly extra?: object;
}

export interface MessageRound {
  readonly changes: readonly Change[];
  /** The census at the round's end. */
  readonly census: MessageCensus;
  /** The datagrams that were sent in this round. */
  readonly sent: number;
}

export interface MessageTrialEnd extends TrialEnding {
  readonly state: (MessageOutcome & Pick<MessageFinalReport, "digest">) | null;
}

/** The recorder of nodes that send messages. */
export class MessageRecorder extends Recorder<MessageTrialEnd> {
  /** By worker: its reports that wait for those of the others. */
  private readonly waiting: (MessageReport & { census: MessageCensus })[][];
  private previous: { readonly changes: readonly Change[]; readonly sentBefore: number } | null = null;

  constructor(
    workers: number,
    private readonly listener: RoundListener<MessageCensus, MessageRound>,
  ) {
    super(workers);
    this.waiting = Array.from({ length: workers }, () => []);
  }

  protected take(worker: number, report: MessageReport): void {
    if (report.census !== null) this.waiting[worker].push({ ...report, census: report.census });
    if (this.waiting.some(({ length }) => length === 0)) return;
    const reports = this.waiting.flatMap((queue) => queue.shift() ?? []);
    const census = joinCensuses(reports.map((each) => each.census));
    const sentBefore = sum(reports.map((each) => each.sentBefore));
    const [{ changes, extra }, { previous }] = [reports[0], this];
    const sent = sentBefore - (previous?.sentBefore ?? 0);
    this.previous = { changes, sentBefore };
    if (previous === null) this.listener.onStart(census);
    else this.listener.onRound({ changes: previous.changes, census, sent, ...extra });
  }

  finish(finalReports: readonly MessageFinalReport[] | null, span: TrialEnding["span"]): MessageTrialEnd {
    if (finalReports === null) return { ...this.counters, state: null, span };
    finalReports.forEach(({ report }, worker) => this.add(worker, report));
    const { counters } = this;
    const digests = finalReports.flatMap(({ digest }) => digest ?? []);
    const state = {
      digest: digests.length === 0 ? null : combineDigests(digests),
      first: joinCensuses(finalReports.map(({ first }) => first)),
      census: joinCensuses(finalReports.map(({ census }) => census)),
      pushes: sumCounts(finalReports.map(({ pushes }) => pushes)),
      isCut: counters.ledger.dropped.shutdown > 0 || outstanding(counters.ledger) !== 0,
      ...finalReports[0].extra,
    };
    return { ...counters, state, span };
  }
}
