import * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { keysOf, recordOf } from "../base/records.js";
import { acrossTrials, nonNegative, totalAcrossTrials, type Interval } from "../base/statistics/intervals.js";
import { ratio, sum } from "../base/totals.js";
import { tidy } from "../base/units.js";
import { grouped } from "../base/words.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { durationsSchema, PooledDurations } from "./durations.js";
import { expectedEvents, OTHER_EVENTS, rowsPerTrial } from "./events.js";
import type { EventBatch, EventRow, FirstEvent } from "./events.js";

export const eventsSchema = z.record(
  z.string(),
  z.object({
    count: z.int().describe("In all trials."),
    aboutRunning: z.int().describe("Those about a node that was running then."),
    afterCrashMs: durationsSchema.describe(
      "From a crash to each node's first such event about the crashed one.",
    ),
    firstAfterCrash: z
      .object({ crashes: z.int(), meanMs: z.number(), meanRounds: z.number() })
      .nullable()
      .describe("From a crash to the first such event at any node, over the crashes that had one."),
  }),
);
export type EventSummaries = z.output<typeof eventsSchema>;

export const roundEventsSchema = z.record(
  z.string(),
  z.object({ count: z.number(), aboutRunning: z.number() }),
);
export type RoundEvents = z.output<typeof roundEventsSchema>;

/** `total` with `part` added to it, `times` over. */
export function addEvents(total: RoundEvents = {}, part: RoundEvents, times = 1): RoundEvents {
  const sums = new Map(Object.entries(total));
  for (const [name, counts] of Object.entries(part))
    sums.set(
      name,
      recordOf(keysOf(counts), (key) => (sums.get(name)?.[key] ?? 0) + times * counts[key]),
    );
  return Object.fromEntries(sums);
}

const FIGURES = ["count", "aboutRunning", "crashes", "ms", "rounds"] as const;
type EventFigure = (typeof FIGURES)[number];

/** The events of one name, in all trials. */
class NamedTotals {
  readonly afterCrash = new PooledDurations();
  /** Each figure by trial. The last three are sums over the first events about a crash. */
  private readonly byTrial = recordOf(FIGURES, (): (number | undefined)[] => []);
  /** By crashed node: the earliest event that any worker has told of, and its trial. */
  private readonly firsts = new Map<number, { readonly trial: number; readonly first: FirstEvent }>();

  add(figure: EventFigure, trial: number, amount: number): void {
    const values = this.byTrial[figure];
    values[trial] = (values[trial] ?? 0) + amount;
  }

  addFirst(trial: number, first: FirstEvent): void {
    const [about, crashRound, ms, rounds] = first;
    const known = this.firsts.get(about);
    const other = known?.trial === trial && known.first[1] === crashRound ? known.first : null;
    if (other !== null && other[2] <= ms) return;
    this.firsts.set(about, { trial, first });
    this.add("crashes", trial, Number(other === null));
    this.add("ms", trial, ms - (other?.[2] ?? 0));
    this.add("rounds", trial, rounds - (other?.[3] ?? 0));
  }

  valuesOf(figure: EventFigure, trials: number): number[] {
    return Array.from({ length: trials }, (_, trial) => this.byTrial[figure][trial] ?? 0);
  }
}

/** Adds up the events of all workers and trials. The trials come in order. */
export class EventTotals {
  /** By trial, as many as events.csv may need. */
  readonly rows: (EventRow[] | undefined)[] = [];
  private readonly byName = new Map<string, NamedTotals>();
  /** The names that every worker counted one by one. Null while none has had to give one up. */
  private keptNames: Set<string> | null = null;
  private readonly expected: string[];

  /** `known` are the events that get an entry even if they never come. */
  constructor(
    private readonly scenario: CommonScenario,
    known: readonly string[],
  ) {
    this.expected = expectedEvents(scenario);
    for (const name of known) this.byName.set(name, new NamedTotals());
  }

  /** Takes in the batches of one round, and gives its counts. */
  add(trial: number, batches: readonly EventBatch[]): RoundEvents {
    const ofRound = new Map<string, RoundEvents[string]>();
    for (const { counts, rows, keptNames } of batches) {
      for (const row of rows) (this.rows[trial] ??= []).push(row);
      if (keptNames !== undefined) this.keptNames = new Set(keptNames.filter((name) => this.isExact(name)));
      for (const { name, count, aboutRunning, afterCrash, firsts } of counts) {
        const hasRoom = this.byName.size < LIMITS.eventNames || this.expected.includes(name);
        const key = hasRoom || this.byName.has(name) ? name : OTHER_EVENTS;
        const totals = this.byName.get(key) ?? new NamedTotals();
        this.byName.set(key, totals);
        totals.add("count", trial, count);
        totals.add("aboutRunning", trial, aboutRunning);
        totals.afterCrash.add(trial, afterCrash);
        for (const first of firsts) totals.addFirst(trial, first);
        const before = ofRound.get(key) ?? { count: 0, aboutRunning: 0 };
        ofRound.set(key, { count: before.count + count, aboutRunning: before.aboutRunning + aboutRunning });
      }
    }
    return Object.fromEntries(ofRound);
  }

  /** Whether all events of that name were counted under it. */
  isExact(name: string): boolean {
    return name !== OTHER_EVENTS && this.keptNames?.has(name) !== false;
  }

  summaries(trials: number): EventSummaries {
    const totalOf = (totals: NamedTotals, figure: EventFigure): number =>
      sum(totals.valuesOf(figure, trials));
    const entries = this.exact().map(([name, totals]): [string, EventSummaries[string]] => {
      const [count, aboutRunning, crashes, ms, rounds] = FIGURES.map((figure) => totalOf(totals, figure));
      const [meanMs, meanRounds] = [ms, rounds].map((total) => tidy(ratio(total, crashes) ?? 0));
      const firstAfterCrash = crashes === 0 ? null : { crashes, meanMs, meanRounds };
      return [name, { count, aboutRunning, afterCrashMs: totals.afterCrash.summary(), firstAfterCrash }];
    });
    const others = [...this.byName].filter(([name]) => !this.isExact(name));
    const [count, aboutRunning] = FIGURES.map((figure) =>
      sum(others.map(([, each]) => totalOf(each, figure))),
    );
    if (count > 0)
      entries.push([OTHER_EVENTS, { count, aboutRunning, afterCrashMs: null, firstAfterCrash: null }]);
    return Object.fromEntries(entries);
  }

  /** By field of the result. */
  intervals(trials: number): Record<string, Interval | null> {
    const { confidence } = this.scenario;
    const entries = this.exact().flatMap(([name, totals]) => {
      const place = `observed.events.${name}`;
      const valuesOf = (figure: EventFigure): number[] => totals.valuesOf(figure, trials);
      const perCrash = (figure: EventFigure): Interval | null =>
        nonNegative(acrossTrials(valuesOf(figure), confidence, valuesOf("crashes")));
      return Object.entries({
        [`${place}.count`]: totalAcrossTrials(valuesOf("count"), confidence),
        [`${place}.aboutRunning`]: totalAcrossTrials(valuesOf("aboutRunning"), confidence),
        [`${place}.firstAfterCrash.meanMs`]: perCrash("ms"),
        [`${place}.firstAfterCrash.meanRounds`]: perCrash("rounds"),
        ...totals.afterCrash.intervals(`${place}.afterCrashMs`, confidence),
      });
    });
    return Object.fromEntries(entries);
  }

  notices(): string[] {
    const most = rowsPerTrial(this.scenario);
    return [
      this.byName.has(OTHER_EVENTS) &&
        `The nodes emitted events of over ${LIMITS.eventNames} names. The later names are counted together, as ${OTHER_EVENTS}.`,
      this.rows.some((rows) => (rows?.length ?? 0) > most) &&
        `events.csv is cut after ${grouped(most)} rows of a trial. The counts in result.json are of all events.`,
    ].filter((notice) => notice !== false);
  }

  private exact(): [string, NamedTotals][] {
    return [...this.byName].filter(([name]) => this.isExact(name)).sort(([a], [b]) => (a < b ? -1 : 1));
  }
}
