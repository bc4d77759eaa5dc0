import { closeSync, openSync, writeSync } from "node:fs";
import { pino, type Logger } from "pino";
import { InputError } from "../base/errors.js";
import { Checkpoint } from "../results/checkpoint.js";
import { FILES, reasonOf, type ResultFolder } from "../results/folder.js";
import type { FolderLock } from "../results/folder-lock.js";
import { removeCaptureParts, writeCapture } from "../results/pcapng.js";
import type { ReadLog } from "../results/read-log.js";
import type { CommonResult } from "../results/result.js";
import type { ResultBuilder } from "../measurements/result-builder.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { announce } from "./api/client.js";
import type { RunHandle } from "./api/run-handle.js";
import type { ControlServer } from "./api/server.js";
import { saveRun } from "./save.js";

/** The messages of the log's lines that a resume reads. */
export const LOGGED = { start: "run started", resume: "run resumed", change: "change applied" } as const;

export interface RunLog {
  readonly logger: Logger;
  close(): void;
}

/** Each line is written at once and whole, so a killed run leaves a readable log. */
function openLog(folder: ResultFolder): RunLog {
  const path = folder.pathOf(FILES.log);
  let descriptor: number | null;
  try {
    descriptor = openSync(path, "a");
  } catch (error) {
    throw new InputError(`Cannot write ${path}: ${reasonOf(error)}. Choose another folder with --out.`);
  }
  const close = (): void => {
    if (descriptor !== null) closeSync(descriptor);
    descriptor = null;
  };
  const write = (line: string): void => {
    try {
      if (descriptor !== null) writeSync(descriptor, line);
    } catch {
      // A full disk must not end the run here: saving the results reports it, and still prints them.
      close();
    }
  };
  return {
    logger: pino({ base: { pid: process.pid }, timestamp: pino.stdTimeFunctions.isoTime }, { write }),
    close,
  };
}

/** A run's folder, log and control server. A run from the library may have none of them. */
export class RunResources {
  readonly folder: ResultFolder | null;
  readonly log: Logger;
  readonly checkpoint: Checkpoint | null;
  server: ControlServer | null = null;
  private readonly logFile: RunLog | null;
  private cleanUp: (() => void) | null = null;

  constructor(
    private readonly lock: FolderLock | null,
    readonly reads: ReadLog,
  ) {
    const folder = (this.folder = lock?.folder ?? null);
    try {
      this.logFile = folder && openLog(folder);
    } catch (error) {
      lock?.release();
      throw error;
    }
    this.log = this.logFile?.logger ?? pino({ enabled: false }, { write: () => undefined });
    this.checkpoint = folder && new Checkpoint(folder);
  }

  async serve(run: RunHandle): Promise<void> {
    // Most runs from the library or a sweep have no server.
    const { serveControl } = await import("./api/server.js");
    const { url, token } = (this.server = await serveControl(run));
    this.log.info({ url }, "control API listening");
    this.cleanUp = this.folder && announce(this.folder, { url, token, pid: process.pid });
  }

  saveCapture({ pcap, nodes }: CommonScenario, results: ResultBuilder): void {
    if (pcap === true && this.folder !== null)
      results.addNotices(writeCapture(this.folder, results.ended.trials, nodes));
  }

  save(result: CommonResult, results: ResultBuilder, scenario: CommonScenario): void {
    const { folder } = this;
    if (folder === null) return;
    saveRun(folder, result, results, scenario);
    if (!result.partial && result.failure === null) this.checkpoint?.remove();
    // A resume needs the parts of the trials that it keeps.
    if (!folder.has(FILES.checkpoint)) removeCaptureParts(folder);
  }

  async close(): Promise<void> {
    try {
      this.cleanUp?.();
      this.lock?.release();
    } finally {
      await this.server?.close();
      this.logFile?.close();
    }
  }
}
