import { addCounts } from "../base/totals.js";
import { VERSION } from "../base/version.js";
import { newCounters, type TrialEnding } from "../engine/recorder.js";
import { combineDigests, type TrialRecord } from "../engine/trial.js";
import type { TimedChange } from "../faults/changes.js";
import { balance } from "../network/ledger.js";
import type { Experiment } from "../scenario/scenario.js";
import { componentSizes } from "../topology/components.js";
import type { Overload } from "../verdict/overload.js";
import type { Totals } from "../verdict/verdict.js";
import { FILES, type ResultFolder } from "./folder.js";
import { FORMAT_VERSION, type CommonResult, type RecordedChange } from "./result.js";
import { tracersCsv, type TracerCourses } from "./tables.js";

/** What the ended trials of any workload add up to. They come in order. */
export class TrialCounts {
  trials = 0;
  readonly counters = newCounters();
  /** False if a worker failed, so that its last datagrams cannot be accounted for. */
  isDrained = true;
  private readonly digests: string[] = [];
  private readonly spans: TrialEnding["span"][] = [];

  count({ exchanges, ledger, state, span }: TrialEnding): void {
    this.trials++;
    addCounts(this.counters, { exchanges, ledger });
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

type Played = Pick<CommonResult, "rounds" | "trials" | "notices"> & { steered: readonly TimedChange[] };

type CommonFields =
  "formatVersion" | "version" | "notices" | "rounds" | "trials" | "stateDigest" | "topology" | "changes";

/** Builds the result of one workload. A single live trial is streamed round by round; other trials are added whole. */
export abstract class RunResults<
  Opened extends Experiment = Experiment,
  Built extends CommonResult = CommonResult,
> {
  abstract readonly trialTotals: TrialCounts;
  /** What came up while it ran. */
  readonly notices: string[] = [];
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
  /** Brings a trial that an earlier release stored up to date. */
  upgraded?(record: TrialRecord): TrialRecord;
  /** Whether a resume should play this trial again, and not read it from the checkpoint. */
  isTooLargeToKeep?(record: TrialRecord): boolean;
  /** What the log's last line has beside the ledger. */
  loggedCounts?(result: Built): object;

  /** The counts of the trials that have ended. */
  get totals(): Totals {
    const { counters, isDrained } = this.trialTotals;
    return { exchanges: counters.exchanges, datagrams: balance(counters.ledger, isDrained ? undefined : 0) };
  }

  /** Writes the files that only the run itself can make. */
  writeFiles(folder: ResultFolder, trials: number): void {
    const cohorts = this.tracerCourses();
    if (cohorts.some(({ size, length }) => size * length > 0))
      folder.write(FILES.tracers, tracersCsv(cohorts, trials));
  }

  /** The timeline's entries that have applied by the start of `round`, and the users' changes. */
  changes(steered: readonly TimedChange[], round: number): RecordedChange[] {
    const reached = this.experiment.scenario.timeline.filter((change) => change.round <= round);
    return [
      ...reached.map((change) => ({ ...change, source: "timeline" as const })),
      ...steered.map((change) => ({ ...change, source: "command" as const })),
    ].sort((a, b) => a.round - b.round);
  }

  /** The start of a result, with the workload's `assessment` and `speed` in their places. */
  protected commonFields<Assessment extends object, Speed extends object>(
    assessment: Assessment,
    speed: Speed,
    { rounds, trials, steered, notices }: Played,
  ): Pick<CommonResult, CommonFields> & Pick<Opened, "workload" | "scenario"> & Assessment & Speed {
    const { workload, scenario, topology, reading } = this.experiment;
    this.components ??= componentSizes(topology).length;
    return {
      ...{ formatVersion: FORMAT_VERSION, version: VERSION, workload, scenario, ...assessment },
      notices: [...this.experiment.notices, ...this.notices, ...notices],
      ...{ rounds, trials, stateDigest: this.trialTotals.digest, ...speed },
      topology: { nodes: topology.nodes, links: topology.links, components: this.components, file: reading },
      changes: this.changes(steered, rounds - 1),
    };
  }
}
