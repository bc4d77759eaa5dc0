import type { RunHandle } from "../src/control/run-handle.js";
import type { Checkpoint } from "../src/results/checkpoint.js";
import type { ResultFolder } from "../src/results/folder.js";
import { createRunFolder } from "../src/results/run-files.js";
import { VERSION } from "../src/results/version.js";
import type { Experiment } from "../src/scenario/experiment.js";
import type { WorkerSupply } from "./live/link.js";
import { localWorkers } from "./live/local-workers.js";
import { SteeredPlayer } from "./live/steered-player.js";
import type { Player, Stage } from "./player.js";
import { Premises } from "./premises.js";
import { reopenFolder } from "./resume.js";
import { Run } from "./run.js";
import { BatchPlayer } from "./trials/batch-player.js";
import { LiveRunner } from "./trials/live-runner.js";
import { TrialPool } from "./trials/trial-pool.js";

export interface StartOptions {
  /** The run folder. By default a new one under runs/; with null, nothing is written. */
  readonly out?: string | null;
  /** Takes up the run in `out`, if one was interrupted there. */
  readonly resume?: boolean;
  /** Starts the control API and the dashboard. */
  readonly serve?: boolean;
  /** Stops the run early. */
  readonly signal?: AbortSignal;
  /** For a live run: workers from elsewhere than this host. */
  readonly workers?: (folder: ResultFolder | null) => WorkerSupply;
}

export interface StartedRun {
  readonly run: RunHandle;
  readonly folder: ResultFolder | null;
  /** The dashboard's address. Its token is in the fragment, which a browser sends to no server. */
  readonly dashboard: string | null;
}

type PlayerFactory = (stage: Stage, folder: ResultFolder | null, checkpoint: Checkpoint | null) => Player;

/** Throws if this machine cannot play the scenario, before anything is written. */
function playerFactory({ scenario }: Experiment, workers: StartOptions["workers"]): PlayerFactory {
  if (scenario.mode !== "live") {
    const pool = new TrialPool(scenario);
    return (stage, _folder, checkpoint) => new BatchPlayer(stage, pool, checkpoint);
  }
  const supplyFor = workers ?? constant(localWorkers(scenario));
  return (stage, folder, checkpoint) =>
    scenario.trials === 1
      ? new SteeredPlayer(stage, supplyFor(folder))
      : new BatchPlayer(stage, new LiveRunner(stage, supplyFor(folder)), checkpoint);
}

function constant<Value>(value: Value): () => Value {
  return () => value;
}

/** Resolves once the run has all that it needs and has begun. If it cannot begin, nothing is left behind. */
export async function startRun(experiment: Experiment, options: StartOptions = {}): Promise<StartedRun> {
  const { out, resume = false, serve = false, signal } = options;
  const makePlayer = playerFactory(experiment, options.workers);
  const reopened = resume && typeof out === "string" ? await reopenFolder(out, experiment.scenario) : null;
  const folder = out === null ? null : (reopened ?? createRunFolder(experiment, out));
  const premises = new Premises(experiment, folder);
  const { log, checkpoint } = premises;
  log.info(
    { version: VERSION, scenario: experiment.scenario },
    reopened === null ? "run started" : "run resumed",
  );
  for (const notice of experiment.notices) log.warn(notice);

  const run = new Run(experiment, premises, (stage) => makePlayer(stage, folder, checkpoint));
  const stop = (): void => run.stop();
  const forgetSignal = (): void => signal?.removeEventListener("abort", stop);
  if (signal?.aborted === true) stop();
  signal?.addEventListener("abort", stop);
  try {
    await run.start(async () => (serve ? premises.serve(run) : undefined));
  } catch (error) {
    forgetSignal();
    await premises.close();
    if (reopened === null) folder?.discard();
    throw error;
  }
  void run.finished.then(forgetSignal);
  const { server } = premises;
  return { run, folder, dashboard: server && `${server.url}/#token=${server.token}` };
}
