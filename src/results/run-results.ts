import { LIMITS } from "../base/limits.js";
import { totalAcrossTrials, type Interval } from "../base/statistics/intervals.js";
import { addCounts } from "../base/totals.js";
import { VERSION } from "../base/version.js";
import { counted, oneLine } from "../base/words.js";
import { joinBases, type Bases } from "../collector/basis.js";
import { PooledDurations } from "../collector/durations.js";
import { GroupTotals } from "../collector/groups.js";
import { newCounters, type TrialEnding } from "../engine/recorder.js";
import { combineDigests, type TrialRecord } from "../engine/trial.js";
import { channelsOf, type Faults, type TimedChange } from "../faults/changes.js";
import type { Birth } from "../faults/conditions.js";
import { rate } from "../faults/rate.js";
import { balance, type Ledger } from "../network/ledger.js";
import type { Experiment } from "../scenario/scenario.js";
import { componentSizes } from "../topology/components.js";
import type { Overload } from "../verdict/overload.js";
import type { Totals } from "../verdict/overload.js";
import { eventsCsv, type TrialEvents } from "./events-table.js";
import { FILES, type ResultFolder } from "./folder.js";
import { FORMAT_VERSION, type CommonResult, type RecordedChange } from "./result.js";
import { tracersCsv, type TracerCourses } from "./tables.js";

/** What the ended trials of any workload add up to. They come in order. */
export class TrialCounts {
  trials = 0;
  readonly counters = newCounters();
  /** False if a worker failed, so that its last datagrams cannot be accounted for. */
  isDrained = true;
  /** By trial. An earlier release may have counted none. */
  readonly bytesSent: (number | undefined)[] = [];
  readonly datagramsSent: number[] = [];
  readonly groups = new GroupTotals();
  /** The insertions that found their node down. */
  readonly unborn: Birth[] = [];
  private readonly digests: string[] = [];
  private readonly spans: TrialEnding["span"][] = [];

  count({ exchanges, ledger, state, span, groups, unborn = [] }: TrialEnding): void {
    this.unborn.push(...unborn);
    this.groups.add(groups);
    this.trials++;
    addCounts(this.counters, { exchanges, ledger });
    this.bytesSent.push((ledger as Partial<Ledger>).bytes?.sent);
    this.datagramsSent.push(ledger.sent);
    this.spans.push(span);
    this.isDrained &&= state !== null;
    if (typeof state?.digest === "string") this.digests.push(state.digest);
  }

  get digest(): string | null {
    return this.digests.length === 0 ? null : combineDigests(this.digests);
  }

  /** The time in which any trial was running. */
  get busySeconds(): number {
    let [busyMs, coveredUpTo] = [0, -Infinity];
    for (const [from, to] of this.spans.toSorted((a, b) => a[0] - b[0])) {
      busyMs += Math.max(0, to - Math.max(from, coveredUpTo));
      coveredUpTo = Math.max(coveredUpTo, to);
    }
    return busyMs / 1000;
  }
}

export type RunOutcome = Pick<CommonResult, "partial" | "failure">;

type Played = Pick<CommonResult, "rounds" | "trials" | "notices"> & {
  readonly steered: readonly TimedChange[];
  readonly intervals?: Record<string, Interval | null>;
  readonly bases?: Bases;
};

type CommonFields =
  | "formatVersion"
  | "version"
  | "notices"
  | "rounds"
  | "trials"
  | "stateDigest"
  | "topology"
  | "changes"
  | "groups"
  | "intervals"
  | "bases";

/** Builds the result of one workload. A single live trial is streamed round by round; other trials are added whole. */
export abstract class RunResults<
  Opened extends Experiment = Experiment,
  Built extends CommonResult = CommonResult,
> {
  abstract readonly trialTotals: TrialCounts;
  /** What came up while it ran. */
  readonly notices: string[] = [];
  /** The rounds in which the users' commands changed nothing. */
  readonly unchangedRounds = new Set<number>();
  protected readonly latencies = new PooledDurations();
  private components: number | undefined;

  constructor(protected readonly experiment: Opened) {}

  /** Is called before a live trial begins, since a model's warm-up takes time. */
  abstract prepareStream(): void;
  abstract streamStart(census: unknown): void;
  abstract streamRound(record: unknown, copies?: Int32Array): void;
  /** Trials come in order. An unfinished one counts only if it is the first, since the others are longer. */
  abstract addTrial(record: TrialRecord): void;
  /** Runs the model beside the added trials, or lets it catch up with a live one that has ended. */
  abstract analysePooled(): Promise<void>;
  abstract tracerCourses(): TracerCourses[];
  abstract overload(totals: Totals): Overload | null;
  /** While a live trial runs, pass its `totals`. */
  abstract result(outcome: RunOutcome, totals?: Totals): Built;
  /** Whether a resume should play this trial again, and not read it from the checkpoint. */
  isTooLargeToKeep?(record: TrialRecord): boolean;
  /** The rounds of a trial that was shorter than the run, and the events that its nodes emitted. */
  protected eventsOf?(trial: number): Partial<TrialEvents>;
  /** What the log's last line has beside the ledger. */
  loggedCounts?(result: Built): object;

  addNotices(notices: readonly string[]): void {
    for (const notice of notices)
      if (![...this.experiment.notices, ...this.notices].includes(notice)) this.notices.push(notice);
  }

  /** A trial from a checkpoint of that `revision`, brought up to date. Null if it must be played again. */
  resumed(record: TrialRecord, revision: number): TrialRecord | null {
    if (revision < 2 && this.wasPlayedOtherwiseBefore2(record)) return this.playAgain();
    const kept = revision < 1 ? this.upgraded(record) : record;
    return kept !== null && revision < 2 ? this.withCountsOf2(kept) : kept;
  }

  /** Adds the counts that came with revision 2, to a trial that was played as it would be now. */
  protected withCountsOf2(record: TrialRecord): TrialRecord {
    return record;
  }

  protected get hasCrashes(): boolean {
    const { scenario, plannedFaults } = this.experiment;
    return (
      scenario.timeline.some(({ crash }) => crash !== undefined) ||
      plannedFaults.some(({ churn }) => churn.rate > 0)
    );
  }

  private playAgain(): null {
    this.addNotices([
      "An earlier gossiplab had other rules for this scenario, so its trials were played again.",
    ]);
    return null;
  }

  /** Brings a trial of revision 0 up to date. Null if it was played otherwise. */
  upgraded(record: TrialRecord): TrialRecord | null {
    if (this.wasPlayedOtherwise()) return this.playAgain();
    if (this.experiment.scenario.tracers > 0)
      this.addNotices([
        "An earlier gossiplab did not time the tracers, so latencyMs rests on the other trials.",
      ]);
    return record;
  }

  /** Revision 0 charged a rate otherwise, and found other paths. */
  protected wasPlayedOtherwise(): boolean {
    const { plannedFaults, linkTable, keepsToLinks } = this.experiment;
    const hasRate = plannedFaults.flatMap(channelsOf).some((channel) => rate.isOn(channel));
    return hasRate || (linkTable !== null && !keepsToLinks);
  }

  /** Before revision 2, a change of a rate emptied its queue, and any number of bytes could wait for paused nodes. */
  protected wasPlayedOtherwiseBefore2({ end }: TrialRecord): boolean {
    const ratesOf = (faults: Faults): string =>
      JSON.stringify(
        channelsOf(faults).flatMap((channel, index) => {
          const { from, to, both } = faults.links[index - 1] ?? {};
          return rate.isOn(channel) ? [index, from, to, both, channel.rate, channel.queue] : [];
        }),
      );
    const changesRate = new Set(this.experiment.plannedFaults.map(ratesOf)).size > 1;
    const { waited = 0, bytes } = end.ledger as Partial<Ledger>;
    const mostWaitingBytes = Math.min(waited * LIMITS.datagramBytes, bytes?.sent ?? Infinity);
    return changesRate || mostWaitingBytes > LIMITS.waitingBytes;
  }

  /** The counts of the trials that have ended. */
  get totals(): Totals {
    const { counters, isDrained } = this.trialTotals;
    return { exchanges: counters.exchanges, datagrams: balance(counters.ledger, isDrained ? undefined : 0) };
  }

  /** Writes the files that only the run itself can make. */
  writeFiles(folder: ResultFolder, { trials, rounds, changes }: Built): void {
    const events = Array.from({ length: trials }, (_, trial) => ({
      rounds,
      rows: [],
      ...this.eventsOf?.(trial),
    }));
    folder.write(FILES.events, eventsCsv(this.experiment, changes, events));
    const cohorts = this.tracerCourses();
    if (cohorts.some(({ size, length }) => size * length > 0))
      folder.write(FILES.tracers, tracersCsv(cohorts, trials));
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

  /** The start of a result, with the workload's `assessment` and `speed` in their places. */
  protected commonFields<Assessment extends object, Speed extends object>(
    assessment: Assessment,
    speed: Speed,
    { rounds, trials, steered, notices, intervals, bases = {} }: Played,
  ): Pick<CommonResult, CommonFields> & Pick<Opened, "workload" | "scenario"> & Assessment & Speed {
    const { workload, scenario, topology, reading, periods } = this.experiment;
    this.components ??= componentSizes(topology).length;
    return {
      ...{ formatVersion: FORMAT_VERSION, version: VERSION, workload, scenario, ...assessment },
      notices: [...this.experiment.notices, ...this.notices, ...this.unbornNotices(), ...notices],
      ...{ rounds, trials, stateDigest: this.trialTotals.digest, ...speed },
      topology: { nodes: topology.nodes, links: topology.links, components: this.components, file: reading },
      changes: this.changes(steered, rounds - 1),
      ...(periods && { groups: this.trialTotals.groups.summary(periods) }),
      intervals: this.allIntervals(intervals),
      bases: joinBases(bases, periods ? this.trialTotals.groups.bases(periods) : {}),
    };
  }

  private unbornNotices(): string[] {
    const { unborn } = this.trialTotals;
    if (unborn.length === 0) return [];
    const [{ node, round }] = unborn;
    const down = `node ${oneLine(this.experiment.topology.idOf(node))} was down in round ${round}`;
    const finding =
      unborn.length === 1
        ? `A tracer was not born, since ${down}.`
        : `${counted(unborn.length, "tracer")} were not born, since their nodes were down. For instance, ${down}.`;
    return [`${finding} To have one born at a running node, use insert: random.`];
  }

  private allIntervals(ofWorkload: Played["intervals"]): CommonResult["intervals"] {
    const { confidence } = this.experiment.scenario;
    const { bytesSent, datagramsSent } = this.trialTotals;
    const all = {
      "datagrams.sent": totalAcrossTrials(datagramsSent, confidence),
      "datagrams.bytes.sent": bytesSent.every((bytes) => bytes !== undefined)
        ? totalAcrossTrials(bytesSent, confidence)
        : null,
      ...this.latencies.intervals("observed.latencyMs", confidence),
      ...ofWorkload,
    };
    return Object.fromEntries(
      Object.entries(all).filter((entry): entry is [string, Interval] => entry[1] !== null),
    );
  }
}
