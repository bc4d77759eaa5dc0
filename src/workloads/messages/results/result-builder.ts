import { setImmediate as yieldToEvents } from "node:timers/promises";
import { ratio, sum } from "../../../base/totals.js";
import type { MessageCensus } from "../../../collector/measures.js";
import type { TrialRecord } from "../../../engine/trial.js";
import type { TimedChange } from "../../../faults/changes.js";
import { Conditions } from "../../../faults/conditions.js";
import { nextCohort, type Cohort } from "../../../model/cohort.js";
import { RunResults, TrialCounts, type RunOutcome } from "../../../results/run-results.js";
import { tracersNotices, type TracerCourses } from "../../../results/tables.js";
import { keptRoundsOf } from "../../../scenario/scenario.js";
import { overloadOf, type Overload } from "../../../verdict/overload.js";
import type { Totals } from "../../../verdict/verdict.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessageRound, MessageTrialEnd } from "../nodes/recorder.js";
import { judgeByTheory, TheorySide, type MessageAssessment } from "../theory/theory-side.js";
import type { MessagePoint, MessageResult } from "./result.js";
import { pointOf, seriesOfPoints } from "./series.js";

interface KeptTrial {
  readonly censuses: MessageCensus[];
  readonly sent: number[];
  end: MessageTrialEnd["state"];
}

/** Builds the result of a message protocol. */
export class MessageResults<Opened extends MessageExperiment = MessageExperiment> extends RunResults<
  Opened,
  MessageResult
> {
  readonly trialTotals = new TrialCounts();
  protected readonly trials: KeptTrial[] = [];
  private readonly points: MessagePoint[] = [];
  private readonly steered: TimedChange[] = [];
  private readonly cohorts: Cohort[];
  private readonly conditions: Conditions;
  private readonly theory: TheorySide;
  private readonly keptRounds: number;
  private nodeRounds = 0;
  private latest: { readonly census: MessageCensus } | null = null;
  private isStreamed = false;
  private rounds = 0;

  constructor(
    experiment: Opened,
    private readonly onPoint: (point: MessagePoint) => void = () => undefined,
  ) {
    super(experiment);
    const { scenario, names } = experiment;
    this.cohorts =
      scenario.tracers === 0 ? [] : [{ round: 0, first: 0, size: scenario.tracers, nodes: null }];
    this.conditions = new Conditions(scenario, names, 0);
    this.theory = new TheorySide(experiment);
    this.keptRounds = keptRoundsOf(experiment);
  }

  prepareStream(): void {
    this.isStreamed = true;
  }

  streamStart(census: MessageCensus): void {
    this.keepStart(census);
    this.addPoint([{ census, sent: 0 }]);
  }

  streamRound(record: MessageRound): void {
    this.keepRound(record);
    this.analyseRound(record.changes, [record]);
  }

  addTrial(record: TrialRecord<MessageCensus, MessageRound, MessageTrialEnd>): void {
    const { trial, isFinished, start, rounds, end } = record;
    if (trial !== this.trialTotals.trials || (!isFinished && trial > 0)) return;
    if (trial > 0 && (this.trials.at(0)?.sent.length ?? 0) <= this.experiment.rounds) return;
    this.trialTotals.count(end);
    if (start !== null) this.keepStart(start);
    for (const round of rounds.splice(0)) this.keepRound(round);
    if (trial < this.trials.length) this.trials[trial].end = end.state;
  }

  async analysePooled(): Promise<void> {
    for (let round = 0; !this.isStreamed && round < (this.trials.at(0)?.sent.length ?? 0); round++) {
      const moments = this.trials.map(({ censuses, sent }) => ({
        census: censuses[round],
        sent: sent[round],
      }));
      if (round === 0) this.addPoint(moments);
      else this.analyseRound([], moments);
      await yieldToEvents();
    }
  }

  tracerCourses(): TracerCourses[] {
    return this.cohorts.map((cohort) => ({
      ...cohort,
      length: Math.max(0, this.points.length - cohort.round),
      // The census of a round comes before its insertions.
      at: (trial, index, age) => ({
        coverage: this.trials[trial].censuses[cohort.round + age].learnt[cohort.first + index] ?? 1,
      }),
    }));
  }

  overload({ exchanges, datagrams }: Totals): Overload | null {
    return overloadOf(this.experiment, exchanges, datagrams);
  }

  result(outcome: RunOutcome, totals: Totals = this.totals): MessageResult {
    const { trialTotals, trials, rounds, steered, keptRounds } = this;
    const { exchanges, datagrams } = totals;
    const overload = this.overload(totals);
    const notices = tracersNotices(this.tracerCourses(), trials.length);
    if (rounds > keptRounds)
      notices.push(`The series hold the first ${keptRounds} rounds; totals cover them all.`);
    return {
      ...this.commonFields(
        { ...this.assess(overload), overload, stepwise: null, ...outcome },
        { datagramsPerSecond: ratio(trialTotals.counters.ledger.sent, trialTotals.busySeconds) },
        { rounds, trials: trials.length, steered, notices },
      ),
      observed: this.observed(totals),
      predicted: this.theory.run?.predicted() ?? null,
      ticks: { taken: exchanges.started, missed: exchanges.missedTicks },
      datagrams,
    };
  }

  protected assess(overload: Overload | null): MessageAssessment {
    return judgeByTheory(this.theory, this.rounds === 0 ? [] : this.trials, this.steered, overload);
  }

  /** The time for which nodes ran, summed over them. */
  protected nodeMs(): number {
    return this.nodeRounds * this.experiment.traffic.periodMs;
  }

  private observed({ datagrams: { sent, bytes } }: Totals): MessageResult["observed"] {
    const { trials, experiment } = this;
    const { nodes } = experiment.scenario;
    // Until a trial has ended, its latest census stands for its last.
    const learnt = trials.flatMap(({ end }) => (end ?? this.latest)?.census.learnt ?? []);
    const nodeSeconds = this.nodeMs() / 1000;
    return {
      ...seriesOfPoints(this.points, trials.length),
      residue: ratio(learnt.length * nodes - sum(learnt), learnt.length * nodes),
      messagesPerNode: ratio(sent, nodes * trials.length),
      bytesPerSecond: bytes && ratio(bytes.sent, nodeSeconds),
      deliveredBytesPerSecond: bytes && ratio(bytes.delivered, nodeSeconds),
    };
  }

  private keepStart(census: MessageCensus): void {
    this.trials.push({ censuses: [census], sent: [0], end: null });
    this.latest = { census };
  }

  protected keepRound(record: MessageRound): void {
    const { censuses, sent } = this.trials[this.trials.length - 1];
    this.latest = record;

    // A census comes before the next round's crashes, so it counts the nodes that ran in this one.
    this.nodeRounds += record.census.up;
    if (sent.length > this.keptRounds) return;
    censuses.push(record.census);
    sent.push(record.sent);
  }

  private analyseRound(changes: MessageRound["changes"], moments: Parameters<typeof pointOf>[1]): void {
    const round = this.rounds++;
    const inserted = nextCohort(this.experiment.scenario, this.conditions, changes);
    if (inserted !== null) this.cohorts.push(inserted);
    this.steered.push(...changes.map((change) => ({ round, ...change })));
    if (round < this.keptRounds) this.theory.addRound(this.conditions.faults);
    this.addPoint(moments);
  }

  private addPoint(moments: Parameters<typeof pointOf>[1]): void {
    const point = pointOf(this.rounds, moments, this.cohorts, this.experiment.scenario.nodes);
    if (this.rounds <= this.keptRounds) this.points.push(point);
    this.onPoint(point);
  }
}
