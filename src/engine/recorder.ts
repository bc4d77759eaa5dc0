// Joins what the workers of a trial report into the record of that trial. It knows no workload.
import { createHash } from "node:crypto";
import { sumCounts } from "../base/totals.js";
import type { Change } from "../faults/changes.js";
import { newCounters, type Counters } from "./counters.js";
import type { Merger, Parts } from "./parts.js";

/** What a worker says as `round` begins. */
export interface RoundReport extends Counters {
  readonly round: number;
  /** The users' changes that apply from this round. */
  readonly changes: readonly Change[];
  /**
   * The rounds that it has finished counting since its last report, in order. Under delay, that takes some rounds.
   * The first one of a trial is the state before round 0.
   */
  readonly counted: readonly Parts[];
}

/** What a worker says when no exchange is under way any more. */
export interface FinalReport extends Counters, Pick<RoundReport, "counted"> {
  /** What it has of the rounds that a stop cut short. */
  readonly cutShort: readonly Parts[];
  readonly end: Parts;
  readonly digest: string | null;
}

export interface RoundRecord {
  /** The users' changes that applied from this round. */
  readonly changes: readonly Change[];
  readonly parts: Parts;
}

export interface TrialEnding extends Counters {
  /** The times at which round 0 began and the last exchange ended, in milliseconds since 1970. */
  readonly span: readonly [number, number];
  /** False if a worker failed, so that its last datagrams cannot be accounted for. `parts` is then empty. */
  readonly isDrained: boolean;
  /** The ledger of a stored trial may have no count of bytes. */
  readonly lacksBytes?: true;
  readonly digest: string | null;
  readonly parts: Parts;
}

export interface RoundListener {
  /** The state before round 0. */
  onStart(parts: Parts): void;
  onRound(record: RoundRecord): void;
}

/** A digest of digests, in their order. */
export function combineDigests(digests: readonly string[]): string | null {
  if (digests.length <= 1) return digests.at(0) ?? null;
  return createHash("sha256").update(digests.join()).digest("hex");
}

const partsNamed = (name: string, all: readonly Parts[]): unknown[] =>
  all.map((parts) => parts[name]).filter((part) => part !== undefined);

/** Hands each round to its listener once all workers have counted it. */
export class Recorder {
  private readonly latest: Counters[];
  /** By worker: the rounds that wait for those of the others. */
  private readonly waiting: Parts[][];
  /** By round that is not yet recorded. */
  private readonly changes = new Map<number, readonly Change[]>();
  /** The state before round 0 counts as round −1. */
  private nextRound = -1;

  /** `mergers` are by the name of their measurement. */
  constructor(
    private readonly mergers: ReadonlyMap<string, Merger>,
    workers: number,
    private readonly listener: RoundListener,
  ) {
    this.latest = Array.from({ length: workers }, newCounters);
    this.waiting = Array.from({ length: workers }, () => []);
  }

  /** The sum of what each worker said last. */
  get counters(): Counters {
    return sumCounts(this.latest);
  }

  add(worker: number, report: RoundReport): void {
    // All workers apply the same changes.
    if (worker === 0 && report.changes.length > 0) this.changes.set(report.round, report.changes);
    this.take(worker, report);
  }

  /** `reports` is null for a trial that failed. */
  finish(reports: readonly FinalReport[] | null, span: TrialEnding["span"]): TrialEnding {
    if (reports === null) return { ...this.counters, span, isDrained: false, digest: null, parts: {} };
    reports.forEach((report, worker) => this.take(worker, report));
    const ends = reports.map(({ end }) => end);
    const unfinished = reports.flatMap(({ cutShort }, worker) => [...this.waiting[worker], ...cutShort]);
    const parts: Record<string, unknown> = {};
    for (const [name, merger] of this.mergers) {
      const own = partsNamed(name, ends);
      const leftover = partsNamed(name, unfinished);
      if (own.length + leftover.length > 0) parts[name] = merger.end?.(own, leftover);
    }
    const digest = combineDigests(reports.flatMap((report) => report.digest ?? []));
    return { ...this.counters, span, isDrained: true, digest, parts };
  }

  private take(worker: number, { exchanges, ledger, counted }: RoundReport | FinalReport): void {
    this.latest[worker] = { exchanges, ledger };
    for (const parts of counted) this.waiting[worker].push(parts);
    while (this.waiting.every((rounds) => rounds.length > 0))
      this.record(this.waiting.flatMap((rounds) => rounds.splice(0, 1)));
  }

  private record(ofWorkers: readonly Parts[]): void {
    const parts: Record<string, unknown> = {};
    for (const [name, merger] of this.mergers) {
      const own = partsNamed(name, ofWorkers);
      if (own.length > 0) parts[name] = merger.round?.(own);
    }
    const round = this.nextRound++;
    if (round < 0) return this.listener.onStart(parts);
    const changes = this.changes.get(round) ?? [];
    this.changes.delete(round);
    this.listener.onRound({ changes, parts });
  }
}
