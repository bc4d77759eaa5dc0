import { addCounts } from "../base/totals.js";
import { newCounters, type TrialEnding } from "../engine/recorder.js";
import { combineDigests, type TrialRecord } from "../engine/trial.js";
import type { TimedChange } from "../faults/change-schema.js";
import type { Experiment } from "../scenario/experiment.js";
import { componentSizes } from "../topology/components.js";
import type { RoundPoint } from "../verdict/analysis.js";
import type { Overload } from "../verdict/overload.js";
import type { Totals } from "../verdict/verdict.js";
import type { MessagePoint, MessageResult } from "../workloads/messages/results/result.js";
import { FILES, type ResultFolder } from "./folder.js";
import type { CacheResult, RecordedChange } from "./result.js";
import { tracersCsv, type TracerCourses } from "./tracers-table.js";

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

export type AnyResult = CacheResult | MessageResult;
export type AnyPoint = RoundPoint | MessagePoint;

/** Builds the result of one workload. A single live trial is streamed round by round; other trials are added whole. */
export abstract class RunResults<
  Opened extends Experiment = Experiment,
  Built extends AnyResult = AnyResult,
> {
  abstract readonly trialTotals: TrialCounts;
  /** What came up while it ran. */
  readonly notices: string[] = [];
  private components: number | undefined;

  constructor(protected readonly experiment: Opened) {}

  /** Before the trial begins, since a model's warm-up takes time. */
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
  abstract result(outcome: Pick<CacheResult, "partial" | "failure">, totals?: Totals): Built;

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

  protected topologySummary(): CacheResult["topology"] {
    const { topology, reading } = this.experiment;
    this.components ??= componentSizes(topology).length;
    return { nodes: topology.nodes, links: topology.links, components: this.components, file: reading };
  }
}
