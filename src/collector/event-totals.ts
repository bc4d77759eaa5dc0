import * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { keysOf, recordOf } from "../base/records.js";
import { acrossTrials, nonNegative, totalAcrossTrials, type Interval } from "../base/statistics/intervals.js";
import { ratio, sum } from "../base/totals.js";
import { tidy } from "../base/units.js";
import { grouped } from "../base/words.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { joinBases, type Bases, type Basis } from "./basis.js";
import { durationsSchema, PooledDurations } from "./durations.js";
import { EVENT_COUNTS, expectedEvents, OTHER_EVENTS, rowsPerTrial } from "./events.js";
import type { EventBatch, EventRow, FirstEvent } from "./events.js";
import type { WitnessCounts } from "./outages.js";

const share = z.number().nullable().default(null);

/** An earlier release's result has null for what it did not count. */
export const eventsSchema = z.record(
  z.string(),
  z.object({
    count: z.int().describe("In all trials."),
    aboutRunning: z.int().describe("Those about a node that was running then."),
    aboutReachable: z
      .int()
      .nullable()
      .default(null)
      .describe("Those of them about a node that was neither paused nor cut off from the emitter."),
    unattributed: z.int().nullable().default(null).describe("Those that could be tied to no node."),
    crashesNoticed: share.describe("The share of the crashes that had such an event about the crashed node."),
    nodesNoticing: share.describe("The share of the other nodes that had one, over all crashes."),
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

const FIGURES = [...EVENT_COUNTS, "crashes", "ms", "rounds"] as const;
type EventFigure = (typeof FIGURES)[number];

/** The events of one name, in all trials. */
class NamedTotals {
  readonly afterCrash = new PooledDurations();
  /** The witnesses of crashes that emitted it. */
  noticing = 0;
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

  totalOf(figure: EventFigure): number {
    return this.byTrial[figure].reduce<number>((total, value) => total + (value ?? 0), 0);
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
  /** Of all crashes. Null until a trial with a crash has ended. */
  private witnesses: number | null = null;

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
      for (const part of counts) {
        const { name, count, aboutRunning, afterCrash, firsts } = part;
        const hasRoom = this.byName.size < LIMITS.eventNames || this.expected.includes(name);
        const key = hasRoom || this.byName.has(name) ? name : OTHER_EVENTS;
        const totals = this.byName.get(key) ?? new NamedTotals();
        this.byName.set(key, totals);
        for (const figure of EVENT_COUNTS) totals.add(figure, trial, part[figure]);
        totals.afterCrash.add(trial, afterCrash);
        for (const first of firsts) totals.addFirst(trial, first);
        const before = ofRound.get(key) ?? { count: 0, aboutRunning: 0 };
        ofRound.set(key, { count: before.count + count, aboutRunning: before.aboutRunning + aboutRunning });
      }
    }
    return Object.fromEntries(ofRound);
  }

  /** Takes one worker's counts at the end of a trial. */
  addWitnesses({ witnesses, noticing }: WitnessCounts): void {
    this.witnesses = (this.witnesses ?? 0) + witnesses;
    for (const [name, nodes] of Object.entries(noticing)) {
      const totals = this.byName.get(name);
      if (totals !== undefined) totals.noticing += nodes;
    }
  }

  /** Whether all events of that name were counted under it. */
  isExact(name: string): boolean {
    return name !== OTHER_EVENTS && this.keptNames?.has(name) !== false;
  }

  /** `crashes` are those of all trials. */
  summaries(crashes: number): EventSummaries {
    const entries = this.exact().map(([name, totals]): [string, EventSummaries[string]] => {
      const noticed = totals.totalOf("crashes");
      const meanOf = (figure: EventFigure): number => tidy(totals.totalOf(figure) / noticed);
      const witnessed = this.witnessed(totals, crashes);
      return [
        name,
        {
          ...recordOf(EVENT_COUNTS, (figure) => totals.totalOf(figure)),
          crashesNoticed: ratio(noticed, crashes),
          nodesNoticing: witnessed && ratio(witnessed.seen, witnessed.of),
          afterCrashMs: totals.afterCrash.summary(),
          firstAfterCrash:
            noticed === 0 ? null : { crashes: noticed, meanMs: meanOf("ms"), meanRounds: meanOf("rounds") },
        },
      ];
    });
    const others = [...this.byName].filter(([name]) => !this.isExact(name));
    const counts = recordOf(EVENT_COUNTS, (figure) => sum(others.map(([, each]) => each.totalOf(figure))));
    const untimed = { crashesNoticed: null, nodesNoticing: null, afterCrashMs: null, firstAfterCrash: null };
    if (counts.count > 0) entries.push([OTHER_EVENTS, { ...counts, ...untimed }]);
    return Object.fromEntries(entries);
  }

  bases(crashes: number): Bases {
    const parts = this.exact().map(([name, totals]): Bases => {
      const place = `observed.events.${name}`;
      const count = totals.totalOf("count");
      const attributed: Basis = {
        kind: "attributed",
        seen: count - totals.totalOf("unattributed"),
        of: count,
      };
      const noticed: Basis = { kind: "noticed", seen: totals.totalOf("crashes"), of: crashes };
      const witnessed = this.witnessed(totals, crashes);
      return {
        [`${place}.aboutRunning`]: [attributed],
        [`${place}.aboutReachable`]: [attributed],
        [`observed.eventsByRound.${name}.aboutRunning`]: [attributed],
        [`${place}.afterCrashMs`]: witnessed === null ? [noticed] : [noticed, witnessed],
        [`${place}.firstAfterCrash.meanMs`]: [noticed],
        [`${place}.firstAfterCrash.meanRounds`]: [noticed],
      };
    });
    return joinBases(...parts);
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
        ...Object.fromEntries(
          EVENT_COUNTS.map((key) => [`${place}.${key}`, totalAcrossTrials(valuesOf(key), confidence)]),
        ),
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
        `In events.csv, what the nodes emitted is cut after ${grouped(most)} rows of a trial. The counts in result.json are of all events.`,
    ].filter((notice) => notice !== false);
  }

  /** Null until the witnesses are counted. */
  private witnessed({ afterCrash, noticing }: NamedTotals, crashes: number): Basis | null {
    return this.witnesses === null
      ? null
      : afterCrash.basis("witnessed", Math.max(0, this.witnesses - noticing), crashes);
  }

  private exact(): [string, NamedTotals][] {
    return [...this.byName].filter(([name]) => this.isExact(name)).sort(([a], [b]) => (a < b ? -1 : 1));
  }
}
