// The events that the nodes emit, and how soon those follow a crash.
import { sum } from "../../../base/totals.js";
import { joinBases } from "../../../collector/basis.js";
import { addEvents, EventTotals, type RoundEvents } from "../../../collector/event-totals.js";
import type { EventBatch, EventRow } from "../../../collector/events.js";
import type { WitnessCounts } from "../../../collector/outages.js";
import type { Merger } from "../../../engine/parts.js";
import type { Contribution, Measurement, RoundPlace, RunFacts } from "../../../measurements/measurement.js";
import type { SeenContents, Step, TrialPlace } from "../../../measurements/measurement.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessagePoint, MessageResult } from "../result.js";
import type { Censuses } from "./censuses.js";
import { readyBasis } from "./measure-bases.js";
import { eventSeries } from "./series.js";

/** One batch from each worker that had an event. */
export type Batches = readonly EventBatch[];

/** One worker's end of a trial. */
export interface FinalWitnesses {
  readonly witnesses: WitnessCounts;
  /** Whether any of its nodes crashed, or lost a tracer. */
  readonly hasLosses: boolean;
}

export interface EventsEnd {
  /** Of the rounds that were cut short. */
  readonly leftover: Batches;
  /** By worker. Empty for a trial with no crash. */
  readonly witnesses: readonly WitnessCounts[];
}

export class Events implements Measurement<Batches, EventsEnd> {
  readonly name = "events";
  private readonly totals: EventTotals;
  private readonly isAnalysedAgain: boolean;
  /** The events of all trials in each round that is not yet analysed, by the rounds that are completed with it. */
  private readonly pooled = new Map<number, RoundEvents>();
  private readonly points: Pick<MessagePoint, "events">[] = [];

  constructor(
    { scenario, knownEvents = [] }: MessageExperiment,
    private readonly censuses: Censuses,
  ) {
    this.totals = new EventTotals(scenario, knownEvents);
    this.isAnalysedAgain = scenario.trials === "auto";
  }

  merger(): Merger<Batches, EventsEnd> {
    return {
      round: (batches: Batches) => batches,
      end: (parts: readonly FinalWitnesses[], leftover: Batches) => ({
        leftover,
        witnesses: parts.some(({ hasLosses }) => hasLosses) ? parts.map(({ witnesses }) => witnesses) : [],
      }),
    };
  }

  noteContents(batches: Batches, seen: SeenContents): void {
    for (const { counts, rows } of batches) {
      for (const { name } of counts) seen.eventNames.add(name);
      seen.eventRows += rows.length;
    }
  }

  addRound(batches: Batches, { trial, completed }: RoundPlace): void {
    this.pooled.set(completed, addEvents(this.pooled.get(completed), this.totals.add(trial, batches)));
  }

  addEnd({ leftover, witnesses }: EventsEnd, { trial }: TrialPlace): void {
    this.totals.add(trial, leftover);
    for (const counts of witnesses) this.totals.addWitnesses(counts);
  }

  prepare(): void {
    this.points.length = 0;
  }

  analyse({ completed, trials }: Step): Partial<MessagePoint> {
    const events = this.pooled.get(completed);
    if (!this.isAnalysedAgain) this.pooled.delete(completed);
    const point = events === undefined ? {} : { events: addEvents({}, events, 1 / trials) };
    if (this.censuses.isKept(completed)) this.points.push(point);
    return point;
  }

  contribute({ trials }: RunFacts): Contribution<MessageResult> {
    const { totals } = this;
    const last = this.censuses.last();
    const crashes = sum(last.map(({ losses }) => losses?.crashes ?? 0));
    const ready = [readyBasis(last)];
    // A name that a worker had no room for is counted in part only.
    const exact = Object.entries(eventSeries(this.points)).filter(([name]) => totals.isExact(name));
    return {
      observed: { events: totals.summaries(crashes), eventsByRound: Object.fromEntries(exact) },
      intervals: totals.intervals(trials),
      bases: joinBases({ "observed.events": ready, "observed.eventsByRound": ready }, totals.bases(crashes)),
      notices: totals.notices(),
    };
  }

  eventRows(trial: number): readonly EventRow[] {
    return this.totals.rows[trial] ?? [];
  }
}
