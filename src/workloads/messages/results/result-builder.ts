import { setImmediate as yieldToEvents } from "node:timers/promises";
import { acrossTrials, nonNegative, type Interval } from "../../../base/statistics/intervals.js";
import { ratio, sum } from "../../../base/totals.js";
import { joinBases, type Bases } from "../../../collector/basis.js";
import { addEvents, EventTotals, type RoundEvents } from "../../../collector/event-totals.js";
import type { MessageCensus } from "../../../collector/measures.js";
import type { TrialRecord } from "../../../engine/trial.js";
import type { TimedChange } from "../../../faults/changes.js";
import { Conditions } from "../../../faults/conditions.js";
import { nextCohort, type Cohort } from "../../../model/cohort.js";
import { curveBases } from "../../../model/predicted.js";
import { ENVELOPE_BYTES } from "../../../network/envelope.js";
import type { TrialEvents } from "../../../results/events-table.js";
import { FILES, ResultFolder } from "../../../results/folder.js";
import { RunResults, TrialCounts, type RunOutcome } from "../../../results/run-results.js";
import { coursesOf, tracersNotices, type TracerCourses } from "../../../results/tables.js";
import { keptRoundsOf } from "../../../scenario/scenario.js";
import { overloadOf, type Overload } from "../../../verdict/overload.js";
import type { Totals } from "../../../verdict/overload.js";
import { holdsItems, type HandlerExperiment, type MessageExperiment } from "../experiment.js";
import type { MessageRound, MessageStart, MessageTrialEnd, Noted } from "../nodes/recorder.js";
import type { Evidence } from "../../../verdict/item-opinion.js";
import { theoryOpinion } from "../theory/opinion.js";
import { TheorySide } from "../theory/theory-side.js";
import { deathsJson } from "./deaths.js";
import { FinalFigures, type LastCensus } from "./final-figures.js";
import { HeldItemResults, sizesInWords } from "./held-items.js";
import { indexedMeasureBases } from "./measure-bases.js";
import type { MessagePoint, MessageResult } from "./result.js";
import { momentSeriesOf, pointOf, seriesOfPoints } from "./series.js";
import { addEventCounts, lacksEventCounts, type MessageRecord } from "./stored-trials.js";

export type MessageAssessment = ReturnType<typeof theoryOpinion>;

interface KeptTrial {
  readonly censuses: MessageCensus[];
  readonly sent: number[];
  rounds: number;
  /** Stands for its last census until it has ended. */
  latest: LastCensus;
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
  protected readonly steered: TimedChange[] = [];
  private readonly cohorts: Cohort[];
  private readonly conditions: Conditions;
  private readonly theory: TheorySide;
  /** Null unless the nodes say which items they hold. */
  private readonly items: HeldItemResults | null;
  private readonly events: EventTotals;
  /** By round that is not yet analysed: its events in all trials. */
  private readonly roundEvents = new Map<number, RoundEvents>();
  private readonly keptRounds: number;
  private nodeRounds = 0;
  private isStreamed = false;
  protected rounds = 0;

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
    this.items = holdsItems(scenario) ? new HeldItemResults({ ...experiment, scenario }) : null;
    this.events = new EventTotals(scenario, experiment.knownEvents ?? []);
  }

  prepareStream(): void {
    this.isStreamed = true;
    this.items?.prepare(1);
  }

  streamStart(census: MessageStart): void {
    this.keepStart(census);
    this.addPoint([{ census, sent: 0 }]);
  }

  streamRound(record: MessageRound, copies?: Int32Array): void {
    this.keepRound(record, copies);
    this.analyseRound(record.changes, [record]);
  }

  addTrial(record: MessageRecord): void {
    const { trial, isFinished, start, rounds, end } = record;
    if (trial !== this.trialTotals.trials || (!isFinished && trial > 0)) return;
    if (trial > 0 && (this.trials.at(0)?.sent.length ?? 0) <= this.experiment.rounds) return;
    this.trialTotals.count(end);
    if (start !== null) this.keepStart(start);
    for (const round of rounds.splice(0)) this.keepRound(round);
    if (trial >= this.trials.length) return;
    this.trials[trial].end = end.state;
    this.note(trial, end.leftover ?? {});
    for (const counts of end.noticed ?? []) this.events.addWitnesses(counts);
    this.items?.addEnd(trial, end.state);
  }

  /** Earlier releases counted our envelope among a message's bytes. */
  override upgraded(record: TrialRecord): TrialRecord | null {
    const { ledger } = record.end;
    ledger.bytes.sent -= ENVELOPE_BYTES * ledger.sent;
    ledger.bytes.delivered -= ENVELOPE_BYTES * ledger.delivered;
    return super.upgraded(record);
  }

  /** Crashes were not followed up. */
  protected override wasPlayedOtherwiseBefore2(record: MessageRecord): boolean {
    return (
      super.wasPlayedOtherwiseBefore2(record) || this.hasCrashes || lacksEventCounts(this.experiment, record)
    );
  }

  protected override withCountsOf2(record: MessageRecord): MessageRecord {
    return addEventCounts(record);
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
    await this.items?.finish();
  }

  override writeFiles(folder: ResultFolder, result: MessageResult): void {
    super.writeFiles(folder, result);
    if (this.items?.ends.length) folder.write(FILES.deaths, deathsJson(this.experiment, this.items.ends));
  }

  tracerCourses(): TracerCourses[] {
    if (this.items !== null) return coursesOf(this.items.observations);
    return this.cohorts.map((cohort) => ({
      ...cohort,
      length: Math.max(0, this.points.length - cohort.round),
      // The census of a round comes before its insertions.
      at: (trial, index, age) => {
        const { censuses } = this.trials[trial];
        const learntAt = (round: number): number | undefined =>
          censuses.at(round)?.learnt.at(cohort.first + index);
        return { coverage: learntAt(cohort.round + age) ?? Math.min(1, learntAt(cohort.round + 1) ?? 1) };
      },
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
    const last = trials.map(({ end, latest }) => ({ ...latest, ...(end && { census: end.census }) }));
    const figures = new FinalFigures(this.experiment.scenario, last);
    const observed = this.observed(totals, figures);
    const sizes = sizesInWords(observed.cacheSizes, this.experiment.scenario.cacheSize ?? 0);
    const judged = this.items?.judged(
      totals,
      [sizes ?? [], this.remarksOn?.(totals) ?? []].flat(),
      this.evidence?.(overload),
    );
    notices.push(
      ...this.noticesOfModule(datagrams.sent),
      ...this.events.notices(),
      ...[sizes, judged?.notice].filter((notice) => typeof notice === "string"),
    );
    const assessment = judged
      ? { ...judged.assessment, comparison: [] }
      : {
          ...this.assess(overload),
          overload,
          diagnosis: [],
          isDiagnosed: false,
          violation: null,
          stepwise: null,
        };
    return {
      ...this.commonFields(
        { ...assessment, ...outcome },
        { datagramsPerSecond: ratio(trialTotals.counters.ledger.sent, trialTotals.busySeconds) },
        {
          rounds,
          trials: trials.length,
          steered,
          notices,
          intervals: this.intervals(observed, figures),
          bases: this.bases(observed, figures),
        },
      ),
      observed,
      predicted: judged?.predicted ?? this.theory.run?.predicted() ?? null,
      ticks: { taken: exchanges.started, missed: exchanges.missedTicks },
      datagrams,
    };
  }

  /** What else may explain a disagreement with a model of cache gossip. */
  protected remarksOn?(totals: Totals): string[];

  protected evidence?(overload: Overload | null): Partial<Evidence>;

  protected assess(overload: Overload | null): MessageAssessment {
    return theoryOpinion(this.theory, this.rounds === 0 ? [] : this.trials, this.steered, overload);
  }

  protected override eventsOf(trial: number): Partial<TrialEvents> {
    return { rows: this.events.rows[trial] ?? [] };
  }

  /** The time for which nodes ran, summed over them. */
  protected nodeMs(): number {
    return this.nodeRounds * this.experiment.traffic.periodMs;
  }

  /** What a user's module may have meant otherwise, although it is no error. */
  private noticesOfModule(sent: number): string[] {
    const { handlers, isBuiltIn = true } = this.experiment as Partial<HandlerExperiment>;
    if (isBuiltIn || this.trials.every(({ end }) => end === null)) return [];
    const hasNoMeasure = this.points.every(({ measures }) => Object.keys(measures).length === 0);
    return [
      sent === 0 && "No node sent a message. Call node.send in onTick, onInsert or init.",
      handlers?.measure !== undefined &&
        hasNoMeasure &&
        "measure never gave a number. An arrow function returns an object only in parentheses: () => ({ count: 1 }).",
      this.trials.some(({ end }) => end?.hasHiddenState) &&
        "stateDigest leaves out part of the state that init returns: private fields, weak collections or functions. Runs that differ there get one digest. Give the state a toJSON, or use plain fields.",
    ].filter((notice) => notice !== false);
  }

  private observed({ datagrams: { sent, bytes } }: Totals, figures: FinalFigures): MessageResult["observed"] {
    const { trials, experiment } = this;
    const { nodes } = experiment.scenario;
    const nodeSeconds = this.nodeMs() / 1000;
    const series = seriesOfPoints(this.points, trials.length);
    // A name that a worker had no room for is counted in part only.
    const exact = Object.entries(series.eventsByRound).filter(([name]) => this.events.isExact(name));
    return {
      ...series,
      eventsByRound: Object.fromEntries(exact),
      ...(this.items && { ...this.items.observed(), cacheSizes: series.cacheSizes ?? momentSeriesOf([]) }),
      events: this.events.summaries(figures.crashes),
      latencyMs: this.latencies.summary(),
      ...figures.observed(),
      messagesPerNode: ratio(sent, nodes * trials.length),
      bytesPerSecond: bytes && ratio(bytes.sent, nodeSeconds),
      deliveredBytesPerSecond: bytes && ratio(bytes.delivered, nodeSeconds),
    };
  }

  private bases({ measures }: MessageResult["observed"], figures: FinalFigures): Bases {
    return joinBases(
      { "observed.latencyMs": [this.latencies.basis("reached", figures.unreached, figures.born)] },
      figures.bases(Object.keys(measures)),
      indexedMeasureBases(
        this.experiment.scenario,
        this.trials.map(({ censuses }) => censuses),
      ),
      this.events.bases(figures.crashes),
      this.items === null ? {} : curveBases(this.items.observed()),
    );
  }

  private intervals(
    { measures }: MessageResult["observed"],
    figures: FinalFigures,
  ): Record<string, Interval | null> {
    const { nodes, confidence } = this.experiment.scenario;
    const ofMeasures = Object.entries(measures).map(([name, series]): [string, Interval | null] => {
      const [low, high] = [series.low, series.high].map((ends) => ends?.at(-1) ?? null);
      return [`observed.measures.${name}.mean`, low === null || high === null ? null : [low, high]];
    });
    const perNode = this.trialTotals.datagramsSent.map((sent) => sent / nodes);
    return {
      ...figures.intervals(),
      "observed.messagesPerNode": nonNegative(acrossTrials(perNode, confidence)),
      ...this.items?.intervals(),
      ...Object.fromEntries(ofMeasures),
      ...this.events.intervals(this.trials.length),
    };
  }

  private note(trial: number, { events = [], latencies = [] }: Noted): RoundEvents {
    for (const packed of latencies) this.latencies.add(trial, packed);
    return this.events.add(trial, events);
  }

  private keepStart({ held, ...census }: MessageStart): void {
    if (held !== undefined) this.items?.addStart(this.trials.length, held);
    this.trials.push({
      censuses: [census],
      sent: [0],
      rounds: 0,
      latest: { census, copies: null },
      end: null,
    });
  }

  protected keepRound(record: MessageRound, copies?: Int32Array): void {
    const trial = this.trials.length - 1;
    const { censuses, sent } = this.trials[trial];
    const round = this.trials[trial].rounds++;
    const copiesOfTracers = record.held === undefined ? null : sum(record.held.census.replication);
    this.trials[trial].latest = { census: record.census, copies: copiesOfTracers };
    if (record.held !== undefined) this.items?.addRound(trial, round, record.held, copies);
    const events = this.note(trial, record);
    if (record.events !== undefined)
      this.roundEvents.set(round, addEvents(this.roundEvents.get(round), events));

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
    const events = this.roundEvents.get(round);
    this.roundEvents.delete(round);
    this.addPoint(moments, {
      ...this.items?.analyseNext(),
      ...(events && { events: addEvents({}, events, 1 / moments.length) }),
    });
  }

  private addPoint(moments: Parameters<typeof pointOf>[1], added: Partial<MessagePoint> = {}): void {
    const point = { ...pointOf(this.rounds, moments, this.cohorts, this.experiment.scenario), ...added };
    if (this.rounds <= this.keptRounds) this.points.push(point);
    this.onPoint(point);
  }
}
