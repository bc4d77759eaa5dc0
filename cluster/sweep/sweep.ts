import { writeSweepReport } from "../../src/report/sweep-report.js";
import { findingsOf, type PointSummary, type SweepSummary } from "../../src/report/sweep-table.js";
import { FORMAT_VERSION } from "../../src/results/result.js";
import { VERSION } from "../../src/results/version.js";
import { runPoints, type PointOutcome } from "./points.js";
import type { SweepFolder, SweepPoint } from "./sweep-folder.js";

/** What an executor needs of a sweep. */
export interface SweepWork {
  readonly folder: SweepFolder;
  readonly signal: AbortSignal;
  /** The points with no outcome so far. */
  open(): SweepPoint[];
  settle(point: SweepPoint, outcome: PointOutcome): void;
  /** Takes in the points that other processes have ended. */
  look(): Promise<void>;
  tell(news: string): void;
}

/** Runs the open points, and returns when none of them is running any more. */
export type Executor = (work: SweepWork) => Promise<void>;

export const runLocally: Executor = (work) =>
  runPoints(work.open(), work.signal, (point, outcome) => work.settle(point, outcome));

export interface SweepListener {
  onPoint(point: PointSummary, ended: number): void;
  tell(news: string): void;
}

/** A sweep in progress. It keeps each point's measures and lets go of its result, since there may be thousands. */
export class Sweep implements SweepWork {
  private readonly summaries: PointSummary[];

  constructor(
    readonly folder: SweepFolder,
    readonly signal: AbortSignal,
    private readonly listener: SweepListener,
  ) {
    this.summaries = folder.points.map((point) => this.summarise(point, { status: "unfinished" }));
  }

  /** Keeps the points that are done, and gives those that failed another try. */
  async takeUp(): Promise<void> {
    for (const point of this.folder.points) {
      const found = await this.folder.outcomeOf(point);
      const outcome: PointOutcome = found.status === "done" ? found : { status: "unfinished" };
      this.summaries[point.number - 1] = this.summarise(point, outcome);
      this.folder.record(point, outcome);
    }
  }

  open(): SweepPoint[] {
    return this.folder.points.filter(({ number }) => this.summaries[number - 1].status === "unfinished");
  }

  settle(point: SweepPoint, outcome: PointOutcome): void {
    if (outcome.status === "unfinished") return;
    const summary = (this.summaries[point.number - 1] = this.summarise(point, outcome));
    this.listener.onPoint(summary, this.summaries.length - this.open().length);
    this.folder.record(point, outcome);
  }

  async look(): Promise<void> {
    for (const point of this.open()) this.settle(point, await this.folder.outcomeOf(point));
  }

  tell(news: string): void {
    this.listener.tell(news);
  }

  /** Writes the table and the report, of whatever is done. */
  conclude(): SweepSummary {
    const { files, plan } = this.folder;
    const [{ scenario }] = plan.points;
    const summary = {
      formatVersion: FORMAT_VERSION,
      version: VERSION,
      name: scenario.name,
      keys: plan.grid.axes.map(({ key }) => key),
      partial: this.summaries.some(({ status }) => status !== "done"),
      notices: plan.notices,
      points: this.summaries,
    };
    writeSweepReport(files, summary, scenario);
    return summary;
  }

  private summarise({ number, name }: SweepPoint, outcome: PointOutcome): PointSummary {
    return {
      number,
      folder: name,
      coordinates: this.folder.plan.points[number - 1].coordinates,
      status: outcome.status,
      failure: outcome.status === "failed" ? outcome.failure : null,
      findings: outcome.status === "done" ? findingsOf(outcome.result) : null,
    };
  }
}
