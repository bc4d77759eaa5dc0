// What nodes say has happened, counted where they run and against what is true then.
import { quoted } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { CommonScenario, Experiment } from "../scenario/scenario.js";
import { mostTrials } from "../scenario/trials.js";
import { Durations, type PackedDurations } from "./durations.js";
import type { NodeStates, Outages } from "./outages.js";

/** The events of the run itself. No node may use their names, or events.csv could not tell belief from fact. */
export const RUN_EVENTS = ["crash", "restart", "pause", "unpause", "partition", "heal", "insert"] as const;
/** Stands for all names past the limit. */
export const OTHER_EVENTS = "(other)";
const LONGEST_NAME = 64;

export type EventRow = readonly [
  ms: number,
  round: number,
  node: number | null,
  name: string,
  about?: number,
];

/** A worker's first event about a crashed node: the crash, and the time and the rounds since. */
export type FirstEvent = readonly [about: number, crashRound: number, ms: number, rounds: number];

/** All events of a name, those about a running node, those of them that the emitter could reach, and those about no node. */
export const EVENT_COUNTS = ["count", "aboutRunning", "aboutReachable", "unattributed"] as const;
type EventTally = Record<(typeof EVENT_COUNTS)[number], number>;

const noEvents = (): EventTally => ({ count: 0, aboutRunning: 0, aboutReachable: 0, unattributed: 0 });

export interface EventCounts extends Readonly<EventTally> {
  readonly name: string;
  readonly afterCrash?: PackedDurations;
  readonly firsts: readonly FirstEvent[];
}

/** One worker's events since its last report. */
export interface EventBatch {
  readonly counts: readonly EventCounts[];
  readonly rows: readonly EventRow[];
  /** Once it has met more names than the limit: those that it still counts one by one. */
  readonly keptNames?: readonly string[];
}

export const rowsPerTrial = (scenario: CommonScenario): number =>
  Math.floor(LIMITS.eventRows / mostTrials(scenario));

/** The events that the scenario's `expect` has bounds for. They are counted one by one, however late they come. */
export function expectedEvents({ expect = {} }: CommonScenario): string[] {
  const pattern = /^observed\.events(?:ByRound)?\.(.+?)(?:\.afterCrashMs|\.firstAfterCrash)?\.\w+$/s;
  return Object.keys(expect).flatMap((name) => pattern.exec(name)?.[1] ?? []);
}

/** Its error completes "… failed at node N: ". */
export function checkEventName(name: unknown): void {
  if (typeof name !== "string" || name.trim() === "" || name.length > LONGEST_NAME || name.startsWith("("))
    throw new Error(
      `it emitted ${quoted(name)}, which is no name. Use text of up to ${LONGEST_NAME} characters, with no ( at its start`,
    );
  if (name === "__proto__")
    throw new Error('it emitted "__proto__", which JavaScript cannot keep as a key. Use another name');
  if (RUN_EVENTS.some((each) => each === name))
    throw new Error(`it emitted ${quoted(name)}, which is one of the run's own events. Use another name`);
}

/** The events of one name at one worker. */
class NamedEvents {
  tally = noEvents();
  firsts: FirstEvent[] = [];
  readonly afterCrash = new Durations();
}

/** Counts the events of one worker's nodes. */
export class EventCounter {
  private readonly byName = new Map<string, NamedEvents>();
  private rows: EventRow[] = [];
  /** One row more than the file takes shows that it was cut. */
  private roomForRows: number;
  private isEmpty = true;

  constructor(
    private readonly experiment: Experiment,
    private readonly outages: Outages,
  ) {
    this.roomForRows = rowsPerTrial(experiment.scenario) + 1;
    for (const name of expectedEvents(experiment.scenario)) this.byName.set(name, new NamedEvents());
  }

  /**
   * Throws about a name that no event may have. The warm-up is not counted. `states` are those at the time of the event,
   * if it is counted later.
   */
  add(
    ms: number,
    round: number,
    node: number,
    name: string,
    about?: number,
    states: NodeStates = this.outages,
  ): void {
    if (name === OTHER_EVENTS || !this.byName.has(name)) checkEventName(name);
    if (round < 0) return;
    const { tally, firsts, afterCrash } = this.eventsOf(name);
    tally.count++;
    this.isEmpty = false;
    const time = Math.round(1000 * ms) / 1000;
    if (this.roomForRows-- > 0)
      this.rows.push(about === undefined ? [time, round, node, name] : [time, round, node, name, about]);
    if (about === undefined) return void tally.unattributed++;

    const outage = states.outages.get(about);
    if (outage === undefined) {
      if (states.starting.has(about)) return;
      tally.aboutRunning++;
      if (!states.paused.has(about) && !states.isCutOff(node, about)) tally.aboutReachable++;
      return;
    }
    // A program may tell of its own crash as it starts again, which is no detection.
    if (about === node) return;
    const key = this.byName.has(name) ? name : OTHER_EVENTS;
    const sinceMs = time - outage.round * this.experiment.traffic.periodMs;
    if (!outage.noticedBy.has(key)) firsts.push([about, outage.round, sinceMs, round - outage.round]);
    if (this.outages.notice(outage, key, node)) afterCrash.add(sinceMs);
  }

  /** Undefined if there was no event since the last call. */
  take(): EventBatch | undefined {
    if (this.isEmpty) return undefined;
    const counts = [...this.byName].flatMap(([name, events]) => {
      const { tally, firsts } = events;
      events.tally = noEvents();
      events.firsts = [];
      return tally.count === 0 ? [] : { name, ...tally, afterCrash: events.afterCrash.take(), firsts };
    });
    const { rows } = this;
    [this.rows, this.isEmpty] = [[], true];
    return { counts, rows, ...(this.byName.has(OTHER_EVENTS) && { keptNames: [...this.byName.keys()] }) };
  }

  private eventsOf(name: string): NamedEvents {
    const key = this.byName.has(name) || this.byName.size < LIMITS.eventNames ? name : OTHER_EVENTS;
    const events = this.byName.get(key) ?? new NamedEvents();
    this.byName.set(key, events);
    return events;
  }
}
