import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { VERSION } from "../../base/version.js";
import { curvesOf, type RunCurves } from "../../pages/overlay-figures.js";
import { FORMAT_VERSION, whyNotPassed } from "../../results/result.js";
import { viewOf } from "../../workloads/views.js";
import type { Grid } from "./axes.js";
import { planSweep } from "./plan.js";
import { runPoints, type PointOutcome } from "./points.js";
import { MOST_CURVES, writeSweepReport } from "./report.js";
import { findingsOf, type PointSummary, type SweepSummary } from "./summary.js";
import { SweepFolder, type SweepPoint } from "./sweep-folder.js";

/** Runs the open points, and returns when none of them is running any more. */
export type Executor = (sweep: Sweep) => Promise<void>;

export const runLocally: Executor = (sweep) =>
  runPoints(sweep.open(), sweep.signal, (point, outcome) => sweep.settle(point, outcome));

export interface SweepListener {
  onPoint(point: PointSummary, ended: number): void;
  tell(news: string): void;
}

/** A sweep in progress. It keeps each point's measures and lets go of its result, since there may be thousands. */
export class Sweep {
  /** By point that is done: why `--strict` refuses it. */
  readonly objections = new Map<number, string | null>();
  private readonly curves = new Map<number, RunCurves>();
  private readonly summaries: PointSummary[];

  constructor(
    readonly folder: SweepFolder,
    readonly signal: AbortSignal,
    private readonly listener: SweepListener,
  ) {
    this.summaries = folder.points.map((point) => this.summarise(point, { status: "unfinished" }));
  }

  /** Keeps the points that are done, and gives those that failed another try. */
  takeUp(): void {
    for (const point of this.folder.points) {
      const found = this.folder.outcomeOf(point);
      const outcome: PointOutcome = found.status === "done" ? found : { status: "unfinished" };
      this.summaries[point.number - 1] = this.summarise(point, outcome);
      this.folder.record(point, outcome);
    }
  }

  /** The points with no outcome so far. */
  open(): SweepPoint[] {
    return this.folder.points.filter(({ number }) => this.summaries[number - 1].status === "unfinished");
  }

  settle(point: SweepPoint, outcome: PointOutcome): void {
    if (outcome.status === "unfinished") return;
    const summary = (this.summaries[point.number - 1] = this.summarise(point, outcome));
    this.listener.onPoint(summary, this.summaries.length - this.open().length);
    this.folder.record(point, outcome);
  }

  /** Takes in the points that other processes have ended. */
  look(): void {
    for (const point of this.open()) this.settle(point, this.folder.outcomeOf(point));
  }

  tell(news: string): void {
    this.listener.tell(news);
  }

  /** Writes the table and the report, of whatever is done. */
  conclude(): SweepSummary {
    const { files, plan } = this.folder;
    const scenarios = plan.points.map(({ scenario }) => scenario);
    const summary = {
      formatVersion: FORMAT_VERSION,
      version: VERSION,
      name: scenarios[0].name,
      keys: plan.grid.axes.map(({ key }) => key),
      partial: this.summaries.some(({ status }) => status !== "done"),
      notices: plan.notices,
      points: this.summaries,
    };
    writeSweepReport(files, summary, scenarios, this.curves);
    return summary;
  }

  private summarise({ number, name }: SweepPoint, outcome: PointOutcome): PointSummary {
    if (outcome.status === "done") this.objections.set(number, whyNotPassed(outcome.result));
    if (outcome.status === "done" && number <= MOST_CURVES)
      this.curves.set(number, curvesOf(outcome.result, viewOf(outcome.result)));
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

/** Runs a grid on this host. Without `out`, its points go through a temporary folder. */
export async function sweepGrid(
  grid: Grid,
  out: string | undefined,
  signal: AbortSignal,
): Promise<SweepSummary> {
  const plan = await planSweep(grid);
  const path = out ?? mkdtempSync(join(tmpdir(), "gossiplab-sweep-"));
  let folder: SweepFolder | undefined;
  try {
    folder = SweepFolder.create(plan, path);
    const sweep = new Sweep(folder, signal, { tell: () => undefined, onPoint: () => undefined });
    await runLocally(sweep);
    return sweep.conclude();
  } finally {
    folder?.release();
    if (out === undefined) rmSync(path, { recursive: true, force: true });
  }
}
