import { startRun } from "../../../cluster/start.js";
import { lanesFor } from "../../../cluster/trials/trial-pool.js";
import { RunFailure } from "../../base/errors.js";
import { recordOf } from "../../base/records.js";
import { sum } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import { VERSION } from "../../base/version.js";
import { freshFolderPath, ResultFolder } from "../../results/folder.js";
import { FolderLock } from "../../results/folder-lock.js";
import { FORMAT_VERSION } from "../../results/result.js";
import type { RunHandle } from "../../run/api/run-handle.js";
import { diskBytes } from "../../run/footprint.js";
import type { CommonResult } from "../../results/result.js";
import { finishedResult } from "../../run/resume.js";
import type { CacheExperiment } from "../../workloads/caches/experiment.js";
import { isCacheResult, type CacheResult } from "../../workloads/caches/result.js";
import { openExperiment } from "../../workloads/open.js";
import { judgeClaims } from "./claims.js";
import { planRuns, scaleOf, type PlannedRun } from "./plan.js";
import { writePaperReport } from "./report.js";
import type { Reproduction } from "./reproduction.js";
import { commandFor, SETTINGS_FILE, type Settings } from "./settings.js";

/** All the paper's experiments are of cache gossip. */
function ofCaches(result: CommonResult): CacheResult {
  if (isCacheResult(result)) return result;
  throw new Error(`A run of the paper's experiments is of the workload ${result.workload}.`);
}

export const CLAIMS_FILE = "claims.json";

const BYTES_PER_RUN = 2e6;

/** The runs of a reproduction, each in a run folder of its own below one folder. */
export class ReproductionRuns {
  private readonly results = new Map<PlannedRun, CacheResult>();
  private failure: string | null = null;

  private readonly lock: FolderLock;

  /** Its folder is locked until `release`. */
  private constructor(
    readonly folder: ResultFolder,
    private readonly settings: Settings,
    readonly runs: readonly PlannedRun[],
  ) {
    this.lock = new FolderLock(folder, "reproduction");
  }

  /** Without `out`, its folder goes under runs/. */
  static async begin(settings: Settings, out?: string): Promise<ReproductionRuns> {
    const runs = await planRuns(settings);
    // A run's finished trials stay on disk only until it is complete, so only the largest counts in full.
    const neededBytes =
      BYTES_PER_RUN * runs.length + Math.max(...runs.map(({ opened }) => diskBytes(opened)));
    const path = out ?? freshFolderPath("reproduce");
    const folder = ResultFolder.create(path, neededBytes, SETTINGS_FILE, `${JSON.stringify(settings)}\n`);
    return new ReproductionRuns(folder, settings, runs);
  }

  static async resume(settings: Settings, folder: ResultFolder): Promise<ReproductionRuns> {
    const study = new ReproductionRuns(folder, settings, await planRuns(settings));
    try {
      for (const run of study.runs) {
        const result = finishedResult(folder.pathOf(run.name), run.opened.scenario);
        if (result !== null) study.results.set(run, ofCaches(result));
      }
    } catch (error) {
      study.release();
      throw error;
    }
    return study;
  }

  release(): void {
    this.lock.release();
  }

  get remaining(): PlannedRun[] {
    return this.runs.filter((run) => !this.results.has(run));
  }

  get scale(): Reproduction["scale"] {
    const runsOf = (name: string): PlannedRun[] => this.runs.filter(({ experiment }) => experiment === name);
    return recordOf(this.settings.only, (name) => scaleOf(runsOf(name)));
  }

  /** Plays the runs that are left, until one fails or `signal` aborts. */
  async play(signal: AbortSignal, onStart: (planned: PlannedRun, run: RunHandle) => void): Promise<void> {
    for (const planned of this.remaining) {
      if (signal.aborted) return;
      const out = this.folder.pathOf(planned.name);
      const { run } = await startRun(planned.opened, { out, resume: true, serve: true, signal });
      onStart(planned, run);
      const result = await run.finished;
      this.failure = result.failure && `${planned.name}: ${result.failure}`;
      if (result.partial || result.failure !== null) return;
      this.results.set(planned, ofCaches(result));
    }
  }

  /** Judges the claims by the runs that are complete, and writes claims.json and the report. */
  conclude(): Reproduction {
    const runs = this.runs.map((run) => {
      const { experiment, name, topology, loss, extinctionOnly } = run;
      return { experiment, name, topology, loss, extinctionOnly, result: this.results.get(run) ?? null };
    });
    const reproduction: Reproduction = {
      formatVersion: FORMAT_VERSION,
      version: VERSION,
      command: commandFor(this.settings),
      partial: this.remaining.length > 0,
      failure: this.failure,
      scale: this.scale,
      claims: judgeClaims(runs),
      runs: runs.map(({ result, ...paperCase }) => ({ ...paperCase, verdict: result?.verdict ?? null })),
    };
    this.folder.write(CLAIMS_FILE, `${JSON.stringify(reproduction)}\n`);
    writePaperReport(this.folder, reproduction, runs);
    return reproduction;
  }
}

/** The exchanges that give each worker a second or two of work. */
const PROBE_EXCHANGES = { simulated: 400_000, stepped: 25_000 };

const roundsPerTrial = ({ scenario, rounds }: CacheExperiment): number => scenario.warmupRounds + rounds;

/** The exchanges of a run in which no trial ends early. */
export function exchangesOf(experiment: CacheExperiment): number {
  return experiment.trials * experiment.scenario.nodes * roundsPerTrial(experiment);
}

/** The exchanges a second of one worker, while all are busy. Null if `signal` cut it short. */
async function probe(
  experiment: CacheExperiment,
  exchanges: number,
  signal: AbortSignal,
): Promise<number | null> {
  const { scenario } = experiment;
  const trials = lanesFor(scenario);
  const rounds = Math.min(roundsPerTrial(experiment), Math.ceil(exchanges / scenario.nodes));
  const brief = { ...scenario, trials, rounds, warmupRounds: 0, tracers: 0, model: { pInx: "uniform" } };
  const { run } = await startRun(await openExperiment(brief, "."), { out: null, signal });
  const { failure, partial, exchangesPerSecond } = ofCaches(await run.finished);
  if (failure !== null) throw new RunFailure(failure);
  return partial || exchangesPerSecond === null ? null : exchangesPerSecond / trials;
}

/** How long runs of one mode will take. Live ones follow the clock; for the others, a short run is timed. */
export async function estimateMs(
  experiments: readonly CacheExperiment[],
  signal: AbortSignal,
): Promise<number | null> {
  const { mode } = experiments[0].scenario;
  if (mode === "live")
    return sum(experiments.map((one) => one.trials * roundsPerTrial(one) * msOf(one.scenario.period)));
  const rate = await probe(experiments[0], PROBE_EXCHANGES[mode], signal);
  const exchangesInSeries = experiments.map((experiment) => {
    const { scenario } = experiment;
    // A calibration trial is always simulated, which is no time beside stepped trials.
    const calibrations = Number(mode === "simulated" && scenario.model.pInx === "measured");
    const waves = Math.ceil(experiment.trials / lanesFor(scenario)) + calibrations;
    return waves * scenario.nodes * roundsPerTrial(experiment);
  });
  return rate === null ? null : (1000 * sum(exchangesInSeries)) / rate;
}
