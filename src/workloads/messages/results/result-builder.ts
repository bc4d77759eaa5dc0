import { setImmediate as yieldToEvents } from "node:timers/promises";
import { LIMITS } from "../../../base/limits.js";
import { ratio, sum } from "../../../base/totals.js";
import { msOf } from "../../../base/units.js";
import { VERSION } from "../../../base/version.js";
import type { MessageCensus } from "../../../collector/measures.js";
import type { TrialRecord } from "../../../engine/trial.js";
import type { TimedChange } from "../../../faults/change-schema.js";
import { Conditions } from "../../../faults/conditions.js";
import { nextCohort, type Cohort } from "../../../model/cohort.js";
import { balance } from "../../../network/ledger.js";
import { FORMAT_VERSION } from "../../../results/result.js";
import { RunResults, TrialCounts } from "../../../results/run-results.js";
import { tracersNotices, type TracerCourses } from "../../../results/tracers-table.js";
import { overloadOf, programOverload, type Overload } from "../../../verdict/overload.js";
import type { Totals } from "../../../verdict/verdict.js";
import type { ClientCounts } from "../../maelstrom/client.js";
import { broadcastSummary } from "../../maelstrom/results.js";
import { judgeBroadcast } from "../../maelstrom/verdict.js";
import type { MessageExperiment } from "../../open.js";
import type { MessageRound, MessageTrialEnd } from "../nodes/recorder.js";
import { TheorySide } from "../theory/theory-side.js";
import { judgeByTheory } from "../theory/verdict.js";
import { pointOf } from "./points.js";
import type { MessagePoint, MessageResult } from "./result.js";
import { seriesOfPoints } from "./series.js";

interface KeptTrial {
  readonly censuses: MessageCensus[];
  readonly sent: number[];
  end: MessageTrialEnd["state"];
}

/** Builds the result of a message protocol, or of programs. */
export class MessageResults extends RunResults<MessageExperiment, MessageResult> {
  readonly trialTotals = new TrialCounts();
  private readonly trials: KeptTrial[] = [];
  private readonly points: MessagePoint[] = [];
  private readonly steered: TimedChange[] = [];
  private readonly cohorts: Cohort[];
  private readonly conditions: Conditions;
  private readonly theory: TheorySide;
  private readonly keptRounds: number;
  private readonly load = { rounds: 0, starved: 0, nodeRounds: 0 };
  private latest: { readonly census: MessageCensus; readonly client?: ClientCounts } | null = null;
  private isStreamed = false;
  private rounds = 0;

  constructor(
    experiment: MessageExperiment,
    private readonly onPoint: (point: MessagePoint) => void = () => undefined,
  ) {
    super(experiment);
    const { scenario, names, rounds } = experiment;
    this.cohorts =
      scenario.tracers === 0 ? [] : [{ round: 0, first: 0, size: scenario.tracers, nodes: null }];
    this.conditions = new Conditions(scenario, names, 0);
    this.theory = new TheorySide(experiment);
    this.keptRounds = rounds === Infinity ? LIMITS.unlimitedSeriesRounds : rounds;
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

  addTrial({
    trial,
    isFinished,
    start,
    rounds,
    end,
  }: TrialRecord<MessageCensus, MessageRound, MessageTrialEnd>): void {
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
    const { experiment, load } = this;
    const overload = overloadOf(experiment, exchanges, datagrams);
    return experiment.workload === "programs"
      ? programOverload(overload, ratio(load.starved, load.rounds) ?? 0)
      : overload;
  }

  result(outcome: Pick<MessageResult, "partial" | "failure">, totals: Totals = this.totals()): MessageResult {
    const { experiment, trialTotals, trials, rounds } = this;
    const { exchanges, datagrams } = totals;
    const overload = this.overload(totals);
    const broadcasts = trials.flatMap(({ end }) => end?.broadcast ?? []);
    const isPrograms = experiment.workload === "programs";
    const isCutShort = rounds > this.keptRounds;
    return {
      formatVersion: FORMAT_VERSION,
      version: VERSION,
      scenario: experiment.scenario,
      ...(isPrograms
        ? judgeBroadcast(broadcasts, experiment.scenario.nodes, overload)
        : judgeByTheory(this.theory, rounds === 0 ? [] : trials, this.steered, overload)),
      overload,
      stepwise: null,
      ...outcome,
      notices: [
        ...experiment.notices,
        ...this.notices,
        ...tracersNotices(this.tracerCourses(), trials.length),
        ...(isCutShort
          ? [`The series hold the first ${this.keptRounds} rounds; totals cover them all.`]
          : []),
      ],
      rounds,
      trials: trials.length,
      stateDigest: trialTotals.digest,
      datagramsPerSecond: ratio(trialTotals.counters.ledger.sent, trialTotals.busySeconds),
      topology: this.topologySummary(),
      changes: this.changes(this.steered, rounds - 1),
      observed: this.observed(totals),
      predicted: this.theory.run?.predicted() ?? null,
      ticks: { taken: exchanges.started, missed: exchanges.missedTicks },
      datagrams,
      ...(isPrograms && { broadcast: broadcastSummary(broadcasts, this.latest?.client, datagrams.sent) }),
    };
  }

  private totals(): Totals {
    const { counters, isDrained } = this.trialTotals;
    return { exchanges: counters.exchanges, datagrams: balance(counters.ledger, isDrained ? undefined : 0) };
  }

  private observed({ datagrams: { sent, bytes } }: Totals): MessageResult["observed"] {
    const { trials, experiment } = this;
    const { nodes } = experiment.scenario;
    // Until a trial has ended, its latest census stands for its last.
    const learnt = trials.flatMap(({ end }) => (end ?? this.latest)?.census.learnt ?? []);
    const settledMs = experiment.workload === "programs" ? msOf(experiment.programs.settle) : 0;
    const settling = settledMs * sum(trials.map(({ end }) => end?.census.up ?? 0));
    const nodeSeconds = (this.load.nodeRounds * experiment.traffic.periodMs + settling) / 1000;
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

  private keepRound(record: MessageRound): void {
    const { censuses, sent } = this.trials[this.trials.length - 1];
    this.latest = record;
    this.load.rounds++;
    this.load.starved += Number(record.client?.isStarved === true);
    // A census comes before the next round's crashes, so it counts the nodes that ran in this one.
    this.load.nodeRounds += record.census.up;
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
