import { pino, type Logger } from "pino";
import { announce } from "../src/control/discovery.js";
import type { RunHandle } from "../src/control/run-handle.js";
import { serveControl, type ControlServer } from "../src/control/server.js";
import { Checkpoint } from "../src/results/checkpoint.js";
import type { Findings } from "../src/results/findings.js";
import type { ResultFolder } from "../src/results/folder.js";
import { openLog, type RunLog } from "../src/results/log.js";
import type { Result } from "../src/results/result.js";
import type { Experiment } from "../src/scenario/experiment.js";
import type { Surroundings } from "./run.js";
import { saveRun } from "./save.js";

/** A run's folder, log and control server. A run from the library may have none of them. */
export class Premises implements Surroundings {
  readonly log: Logger;
  readonly checkpoint: Checkpoint | null;
  server: ControlServer | null = null;
  private readonly logFile: RunLog | null;
  private withdraw: (() => void) | null = null;

  constructor(
    private readonly experiment: Experiment,
    readonly folder: ResultFolder | null,
  ) {
    this.logFile = folder && openLog(folder);
    this.log = this.logFile?.logger ?? pino({ enabled: false }, { write: () => undefined });
    this.checkpoint = folder && new Checkpoint(folder);
  }

  async serve(run: RunHandle): Promise<void> {
    const { url, token } = (this.server = await serveControl(run));
    this.log.info({ url }, "control API listening");
    this.withdraw = this.folder && announce(this.folder, { url, token, pid: process.pid });
  }

  save(result: Result, { endings }: Findings): void {
    const { folder } = this;
    if (folder === null) return;
    saveRun(folder, this.experiment, result, endings);
    if (!result.partial && result.failure === null) this.checkpoint?.remove();
  }

  async close(): Promise<void> {
    try {
      this.withdraw?.();
    } finally {
      await this.server?.close();
      this.logFile?.close();
    }
  }
}
