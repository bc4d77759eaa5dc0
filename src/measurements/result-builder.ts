// Builds the result of a run from its measurements. It knows no workload.
import { setImmediate as yieldToEvents } from "node:timers/promises";
import type * as z from "zod";
import type { Parts } from "../engine/parts.js";
import type { RoundListener, RoundRecord } from "../engine/recorder.js";
import type { TrialRecord } from "../engine/trial.js";
import type { Change, TimedChange } from "../faults/changes.js";
import { Conditions } from "../faults/conditions.js";
import { nextCohort } from "../model/cohort.js";
import { eventsCsv } from "../results/events-table.js";
import { opinionWithBounds } from "../results/expectations.js";
import { FILES, type ResultFolder } from "../results/folder.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../results/result.js";
import type { Experiment } from "../scenario/scenario.js";
import { componentSizes } from "../topology/components.js";
import { overloadOf, type Overload, type Totals } from "../verdict/overload.js";
import type { Stretch } from "../verdict/phases.js";
import { assemble } from "./assemble.js";
import type { AnalysisPlan, Measurement, RoundPlace, RunFacts, Step } from "./measurement.js";
import { TrialTotals } from "./trial-totals.js";

export type RunOutcome = Pick<CommonResult, "partial" | "failure">;

/** The trial of a run that can be steered. */
const LIVE_TRIAL = { trial: 0, endedEarly: false };

/**
 * A round is analysed once all trials have added it. A single live trial is a pool of one, so it is analysed as it
 * runs. Other trials are pooled first, so that the model's work never competes with theirs.
 */
export class ResultBuilder implements RoundListener {
  readonly ended = new TrialTotals();
  /** What came up while it ran. */
  readonly notices: string[] = [];
  /** The rounds in which the users' commands changed nothing. */
  readonly unchangedRounds = new Set<number>();
  private begunTrials = 0;
  /** By trial that came whole. */
  private readonly roundsOfTrials: number[] = [];
  private analysedRounds = 0;
  private isLive = false;
  private readonly steered: TimedChange[] = [];
  /** Those of the first trial, in the latest round that was analysed. */
  private conditions: Conditions;
  /** Where each phase of the analysed rounds begins. */
  private phaseStarts: Omit<Stretch, "to">[] = [];
  /** The trials that the latest analysis rests on, and its points if they are not published yet. */
  private analysed: { readonly trials: number; readonly points: CommonPoint[] } | null = null;
  private components: number | undefined;

  /** `schema` is that of the workload's result, whose fields the bounds of `expect` name. */
  constructor(
    private readonly experiment: Experiment,
    private readonly measurements: readonly Measurement[],
    private readonly schema: z.ZodType,
    private readonly onPoint: (point: CommonPoint) => void,
  ) {
    this.conditions = new Conditions(experiment.scenario, experiment.names, 0);
  }

  /** The run is one live trial, whose rounds will come through `onStart` and `onRound`. */
  async prepareLive(): Promise<void> {
    this.isLive = true;
    await this.prepare({ trials: 1, rounds: this.experiment.rounds });
  }

  onStart(parts: Parts): void {
    this.addRound(parts, { ...LIVE_TRIAL, completed: 0 });
    this.analyseStart();
  }

  onRound({ parts, changes }: RoundRecord): void {
    this.addRound(parts, { ...LIVE_TRIAL, completed: this.analysedRounds + 1 });
    this.analyseRound(changes);
  }

  /**
   * Trials come in order. An unfinished one counts only if it is the first, since the others are longer.
   * It empties `rounds` as it goes, so that a long trial is never in memory twice.
   */
  addTrial({ trial, isFinished, start, rounds, end }: TrialRecord): void {
    const roundsOfFirst = this.roundsOfTrials.at(0) ?? 0;
    if (trial !== this.ended.trials) return;
    if (trial > 0 && (!isFinished || roundsOfFirst < this.experiment.rounds)) return;
    this.ended.add(end);
    if (!this.isLive) this.roundsOfTrials.push(rounds.length);

    const place = { trial, endedEarly: rounds.length < roundsOfFirst };
    if (start !== null) this.addRound(start, { ...place, completed: 0 });
    rounds.reverse();
    for (let completed = 1, record; (record = rounds.pop()) !== undefined; completed++)
      this.addRound(record.parts, { ...place, completed });
    for (const measurement of this.measurements) {
      const part = end.parts[measurement.name];
      if (part !== undefined) measurement.addEnd?.(part, { ...place, ledger: end.ledger });
    }
  }

  isTooLargeToKeep({ end: { parts } }: TrialRecord): boolean {
    return this.measurements.some(
      (each) => parts[each.name] !== undefined && each.isTooLargeToKeep?.(parts[each.name]),
    );
  }

  /** Judges the trials so far, and says whether more of them would tell more. */
  async needsMoreTrials(): Promise<boolean> {
    await this.analyseAll();
    const { verdict, checks, phases } = this.result({ partial: false, failure: null });
    const all = [...checks, ...phases.flatMap((phase) => phase.checks)];
    return (
      verdict !== "disagrees" && all.some(({ unsettled, needs }) => unsettled && needs?.rounds === undefined)
    );
  }

  /** The run is going on to so many trials. */
  async anticipate(trials: number, stopped: AbortSignal): Promise<void> {
    if (this.analysed === null) return;
    for (const measurement of this.measurements)
      await measurement.anticipate?.({ trials, rounds: this.analysedRounds }, stopped);
  }

  /** No more trials will come. Analyses those that were pooled, or lets the models catch up with a live one. */
  async finish(): Promise<void> {
    await this.analyseAll();
    for (const point of this.analysed?.points.splice(0) ?? []) this.onPoint(point);
  }

  addNotices(notices: readonly string[]): void {
    for (const notice of notices)
      if (![...this.experiment.notices, ...this.notices].includes(notice)) this.notices.push(notice);
  }

  overload(totals: Totals): Overload | null {
    let found = overloadOf(this.experiment, totals.exchanges, totals.datagrams);
    for (const measurement of this.measurements)
      if (measurement.overload !== undefined) found = measurement.overload(found, totals);
    return found;
  }

  /** While trials run, pass the `totals` that include them. */
  result(outcome: RunOutcome, totals: Totals = this.ended.totals): CommonResult {
    const run = this.facts(totals);
    const contributions = this.measurements.flatMap((measurement) => measurement.contribute?.(run) ?? []);
    const { experiment, ended } = this;
    const { scenario, topology, reading } = experiment;
    this.components ??= componentSizes(topology).length;
    const own = {
      ...outcome,
      notices: [...experiment.notices, ...this.notices],
      stateDigest: ended.digest,
      topology: { nodes: topology.nodes, links: topology.links, components: this.components, file: reading },
      changes: this.changes(this.steered, run.rounds - 1),
      intervals: ended.intervals(scenario.confidence),
    };
    const result = assemble(experiment, run, own, contributions);
    return { ...result, ...opinionWithBounds(result, this.schema, this.experiment.names) };
  }

  /** Writes the files that only the run itself can make. */
  writeFiles(folder: ResultFolder, { trials, rounds, changes }: CommonResult): void {
    const events = Array.from({ length: trials }, (_, trial) => ({
      rounds: Math.min(rounds, this.roundsOfTrials.at(trial) ?? rounds),
      rows: this.measurements.flatMap((measurement) => measurement.eventRows?.(trial) ?? []),
    }));
    folder.write(FILES.events, eventsCsv(this.experiment, changes, events));
    for (const measurement of this.measurements) measurement.writeFiles?.(folder, trials);
  }

  /** The timeline's entries that have applied by the start of `round`, and the users' changes. */
  changes(steered: readonly TimedChange[], round: number): RecordedChange[] {
    const reached = this.experiment.scenario.timeline.filter((change) => change.round <= round);
    return [
      ...reached.map((change) => ({ ...change, source: "timeline" as const })),
      ...steered.map((change) => ({
        ...change,
        source: "command" as const,
        ...(this.unchangedRounds.has(change.round) && { unchanged: true }),
      })),
    ].sort((a, b) => a.round - b.round);
  }

  private addRound(parts: Parts, place: RoundPlace): void {
    if (place.completed === 0) this.begunTrials++;
    for (const measurement of this.measurements) {
      const part = parts[measurement.name];
      if (part !== undefined) measurement.addRound?.(part, place);
    }
  }

  private facts(totals: Totals): RunFacts {
    const { phaseStarts, analysedRounds: rounds } = this;
    return {
      exchanges: totals.exchanges,
      datagrams: totals.datagrams,
      rounds,
      trials: this.begunTrials,
      steered: this.steered,
      stretches: phaseStarts.map(({ from, faults }, index) => ({
        from,
        to: phaseStarts.at(index + 1)?.from ?? rounds,
        faults,
      })),
      overload: this.overload(totals),
      ended: this.ended.counters,
      ledgers: this.ended.ledgers,
      busySeconds: this.ended.busySeconds,
    };
  }

  private async prepare(plan: AnalysisPlan): Promise<void> {
    const { scenario, names } = this.experiment;
    for (const measurement of this.measurements) await measurement.prepare?.(plan);
    this.conditions = new Conditions(scenario, names, 0);
    this.phaseStarts = [];
    this.analysedRounds = 0;
  }

  private async analyseAll(): Promise<void> {
    const { begunTrials: trials } = this;
    if (this.analysed?.trials === trials) return;
    this.analysed = { trials, points: [] };
    if (!this.isLive && trials > 0) {
      const [rounds] = this.roundsOfTrials;
      await this.prepare({ trials, rounds });
      this.analyseStart();
      while (this.analysedRounds < rounds) {
        this.analyseRound([]);
        await yieldToEvents();
      }
    }
    const run = this.facts(this.ended.totals);
    for (const measurement of this.measurements) await measurement.finish?.(run);
  }

  private analyseStart(): void {
    this.analyse({ changes: [], inserted: null, beginsPhase: false });
  }

  private analyseRound(changes: readonly Change[]): void {
    const { conditions } = this;
    const round = this.analysedRounds++;
    this.steered.push(...changes.map((change) => ({ round, ...change })));
    const before = conditions.faults;
    const inserted = nextCohort(this.experiment.scenario, conditions, changes);
    const beginsPhase = round === 0 || conditions.differsFrom(before);
    if (beginsPhase) this.phaseStarts.push({ from: round, faults: conditions.faults });
    this.analyse({ changes, inserted, beginsPhase });
  }

  private analyse(begunWith: Pick<Step, "changes" | "inserted" | "beginsPhase">): void {
    const completed = this.analysedRounds;
    const step = { ...begunWith, completed, trials: this.begunTrials, faults: this.conditions.faults };
    const shares = this.measurements.flatMap((measurement) => measurement.analyse?.(step) ?? []);
    if (shares.length === 0) return;
    const point = shares.reduce<CommonPoint>((all, share) => ({ ...all, ...share }), { round: completed });
    // Only the last analysis of such a run stands.
    if (this.experiment.scenario.trials === "auto") this.analysed?.points.push(point);
    else this.onPoint(point);
  }
}
