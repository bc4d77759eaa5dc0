import { randomBytes } from "node:crypto";
import {
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statfsSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { codeOf, InputError, messageOf, RunFailure } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { shellWord } from "../base/words.js";
import { PARTS_FOLDER } from "../network/capture.js";
import { hasEnv } from "../scenario/secrets.js";

export const FILES = {
  scenario: "scenario.yaml",
  replay: "replay.yaml",
  result: "result.json",
  series: "series.csv",
  stream: "stream.csv",
  overlay: "overlay.csv",
  trace: "trace.jsonl",
  steps: "steps.json",
  tracers: "tracers.csv",
  events: "events.csv",
  capture: "traffic.pcapng",
  deaths: "deaths.json",
  log: "log.jsonl",
  control: "control.json",
  checkpoint: "trials.jsonl",
  inputs: "inputs.json",
  reads: "reads.jsonl",
  envHashes: "env-hashes.json",
  opener: "dashboard.html",
} as const;

export const REPORT_FILE = "report.html";

/** The mode of a file that holds a secret. */
export const OWNER_ONLY = 0o600;
export const OWNER_ONLY_FOLDER = 0o700;
/** The mode of any other file, which the user's umask narrows. */
const USUAL_MODE = 0o666;

/** The mode of the files that are needed to run these scenarios again. */
export const modeToRepeat = (...scenarios: object[]): number =>
  scenarios.some(hasEnv) ? OWNER_ONLY : USUAL_MODE;

export const RUNS_FOLDER = "runs";
/** Holds the logs and the folders of nodes that are programs. */
export const LOGS_FOLDER = "nodes";
/** Holds the copies of the input files. */
export const COPIES_FOLDER = "inputs";
const DRAFT_NAME = /^\..+\.[0-9a-f]{12}\.part$/;

const REASONS = new Map([
  ["ENOSPC", "the disk is full"],
  ["EDQUOT", "the disk quota is used up"],
  ["EACCES", "permission is denied"],
  ["EPERM", "permission is denied"],
  ["EROFS", "the file system is read-only"],
  ["ENOTDIR", "a part of that path is a file"],
  ["EEXIST", "a file of that name is in the way"],
]);

export function reasonOf(error: unknown): string {
  return REASONS.get(codeOf(error) ?? "") ?? messageOf(error);
}

/** A path as it can be pasted into a shell: from the working folder if it lies below it, and quoted if need be. */
export function shellPath(path: string): string {
  const near = relative(".", path) || ".";
  return shellWord(near.startsWith("..") ? path : near.replace(/^-/, "./-"));
}

/** A path under runs/ that is not taken, from a name and the local time. */
export function freshFolderPath(name: string): string {
  const now = new Date();
  const stamp = new Date(now.getTime() - now.getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 19)
    .replace(/[-:]/g, "");
  const words = name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  const stem = join(RUNS_FOLDER, `${words.slice(0, 60) || "run"}-${stamp}`);
  for (let attempt = 1; ; attempt++) {
    const path = attempt === 1 ? stem : `${stem}-${attempt}`;
    try {
      mkdirSync(RUNS_FOLDER, { recursive: true });
      mkdirSync(path);
      return path;
    } catch (error) {
      if (existsSync(path)) continue;
      throw new InputError(`Cannot make ${path}: ${reasonOf(error)}. Choose another folder with --out.`);
    }
  }
}

/** With `isSynced`, the file is on the disk afterwards, and so outlasts a power cut. */
function writeThrough(path: string, chunks: Iterable<string | Buffer>, mode: number, isSynced = true): void {
  mkdirSync(dirname(path), { recursive: true, mode: mode === OWNER_ONLY ? OWNER_ONLY_FOLDER : 0o777 });
  const descriptor = openSync(path, "wx", mode);
  try {
    for (const chunk of chunks) writeFileSync(descriptor, chunk);
    if (isSynced) fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Two writers of one file, perhaps on different hosts, must not share a draft. */
function draftPathOf(target: string): string {
  return join(dirname(target), `.${basename(target)}.${randomBytes(6).toString("hex")}.part`);
}

/** Writes a file that must not exist yet. Unlike a rename, a hard link fails if it does. */
function writeFirst(target: string, content: string, mode: number): void {
  const draft = draftPathOf(target);
  try {
    writeThrough(draft, [content], mode);
    try {
      linkSync(draft, target);
    } catch {
      // Some file systems have no hard links.
      copyFileSync(draft, target, constants.COPYFILE_EXCL);
    }
  } finally {
    rmSync(draft, { force: true });
  }
}

/** A file that is on disk, but not yet under its name. */
export interface Draft {
  publish(): void;
}

/** A folder of results. A file appears in it whole or not at all, whenever the process dies. */
export class ResultFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  /**
   * Makes the folder, or takes an empty one, and writes its first file. Of two that try at once, one fails.
   * A folder counts as empty with nothing but drafts, which a kill left, or the logs of programs that failed to start.
   */
  static create(
    path: string,
    neededBytes: number,
    firstFile: string,
    content: string,
    mode = USUAL_MODE,
  ): ResultFolder {
    const folder = new ResultFolder(path);
    const taken = new InputError(
      `${path} already holds files, and a run never overwrites any. Choose another --out.`,
    );
    const files = (): number =>
      readdirSync(path).filter((name) => !DRAFT_NAME.test(name) && name !== LOGS_FOLDER).length;
    try {
      mkdirSync(path, { recursive: true });
      if (files() > 0) throw taken;
      const { bavail, bsize } = statfsSync(path);
      if (bavail * bsize < neededBytes) {
        const needed = `${Math.ceil(neededBytes / 1e6)} MB`;
        throw new InputError(
          `The disk of ${path} is full: the results need about ${needed}. Free some room, or choose another --out.`,
        );
      }
      writeFirst(folder.pathOf(firstFile), content, mode);
      if (files() > 1) throw (folder.remove(firstFile), taken);
      folder.removeDrafts();
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (folder.has(firstFile)) throw taken;
      throw new InputError(`Cannot write to ${path}: ${reasonOf(error)}. Choose another folder with --out.`);
    }
    return folder;
  }

  pathOf(name: string): string {
    return join(this.path, name);
  }

  has(name: string): boolean {
    return existsSync(this.pathOf(name));
  }

  /** The JSON lines of a file that is only added to, less any that a kill or a full disk cut short. */
  records(name: string): Record<string, unknown>[] {
    const lines = this.has(name) ? readFileSync(this.pathOf(name), "utf8").split("\n") : [];
    return lines.flatMap((line) => {
      try {
        return [JSON.parse(line)].filter(isMapping);
      } catch {
        return [];
      }
    });
  }

  /** `name` may lie in a subfolder. */
  write(name: string, content: string | Iterable<string | Buffer>, mode?: number): void {
    this.draft(name, content, mode).publish();
  }

  /** For a file that a power cut may take, such as a lock or a figure. Waiting for the disk is much of a small run. */
  writeUnsynced(name: string, content: string): void {
    this.draft(name, content, USUAL_MODE, false).publish();
  }

  draft(
    name: string,
    content: string | Iterable<string | Buffer>,
    mode = USUAL_MODE,
    isSynced = true,
  ): Draft {
    const target = this.pathOf(name);
    const path = draftPathOf(target);
    const orRemove = (step: () => void): void => {
      try {
        step();
      } catch (cause) {
        if (existsSync(path)) rmSync(path);
        throw new RunFailure(`Cannot write ${target}: ${reasonOf(cause)}.`, { cause });
      }
    };
    orRemove(() => writeThrough(path, typeof content === "string" ? [content] : content, mode, isSynced));
    return { publish: () => orRemove(() => renameSync(path, target)) };
  }

  /** Removes draft files left by a killed process. Only for a process that has the folder to itself. */
  removeDrafts(): void {
    for (const entry of readdirSync(this.path, { withFileTypes: true }))
      if (DRAFT_NAME.test(entry.name)) this.remove(entry.name);
      // What programs have written may hold links to anywhere, and folders that cannot be read.
      else if (entry.isDirectory() && entry.name !== LOGS_FOLDER)
        new ResultFolder(this.pathOf(entry.name)).removeDrafts();
  }

  remove(name: string): void {
    rmSync(this.pathOf(name), { force: true });
  }

  /** Takes back a run that never began, so that its folder can be used for the next try. Programs' logs stay. */
  discard(): void {
    const { scenario, log, control, checkpoint, inputs, envHashes } = FILES;
    for (const name of [scenario, log, control, checkpoint, inputs, envHashes]) this.remove(name);
    for (const name of [COPIES_FOLDER, PARTS_FOLDER])
      rmSync(this.pathOf(name), { recursive: true, force: true });
    if (readdirSync(this.path).length === 0 && this.path !== process.cwd()) rmdirSync(this.path);
  }
}
