import { existsSync, readdirSync, readFileSync, rmdirSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import * as z from "zod";
import { cancel, isQueued, submit, type Job } from "../../../cluster/slurm/job.js";
import { InputError, messageOf } from "../../base/errors.js";
import { counted } from "../../base/words.js";
import { ResultFolder } from "../../results/folder.js";
import { FolderLock } from "../../results/folder-lock.js";
import type { Executor, Sweep } from "./sweep.js";

/** Slurm's default MaxArraySize. */
export const MOST_TASKS = 1001;
const SLURM_FOLDER = "slurm";
export const SLURM_FILES = {
  script: `${SLURM_FOLDER}/job.sh`,
  /** For each task, the numbers of its points. */
  tasks: `${SLURM_FOLDER}/tasks.json`,
  /** There while the job may be. */
  job: `${SLURM_FOLDER}/job.json`,
} as const;

/** Paths reach it as arguments, so that the shell never reads any text of the user's. */
const SCRIPT = '#!/bin/sh\nexec "$@"\n';
const TASK_PROGRAM = fileURLToPath(new URL("array-task.js", import.meta.url));
/** Slurm's controller serves everyone, so it is asked less often the longer a job takes. */
const POLL = { shortestMs: 1000, longestMs: 30_000, shareOfWait: 0.1 };
/** A controller may be restarting. */
const MOST_UNANSWERED = 10;

const jobSchema = z.object({
  id: z.string().regex(/^\d+$/),
  cluster: z.string().nullable(),
  script: z.string(),
});

export interface ArrayOptions {
  readonly mostTasks: number;
  readonly sbatchOptions: readonly string[];
  readonly fileWaitMs: number;
}

/** Deals the points in turn, since neighbours in a grid cost about the same. */
export function dealt(points: readonly number[], mostTasks: number): number[][] {
  const tasks = Math.min(points.length, mostTasks);
  return Array.from({ length: tasks }, (_, task) => points.filter((_, index) => index % tasks === task));
}

/** On NFS, a task's files can come into sight a minute after it has ended. */
async function awaitFiles(sweep: Sweep, waitMs: number): Promise<void> {
  const { signal } = sweep;
  const endMs = performance.now() + waitMs;
  const isWaiting = (): boolean => sweep.open().length > 0 && !signal.aborted && performance.now() < endMs;
  if (isWaiting())
    sweep.tell(
      `The job has ended. Waiting up to ${waitMs / 1000} s for the files of ${counted(sweep.open().length, "point")}.`,
    );
  while (isWaiting()) {
    await pause(Math.min(waitMs, POLL.shortestMs), undefined, { signal }).catch(() => undefined);
    sweep.look();
  }
}

/** Follows a job until it has left the queue, and cancels it at a stop. */
async function follow(job: Job, sweep: Sweep, fileWaitMs: number): Promise<void> {
  const { signal } = sweep;
  let [sinceMs, unanswered, isCancelled] = [performance.now(), 0, false];
  const isThere = (): Promise<boolean> =>
    isQueued(job).then(
      (answer) => ((unanswered = 0), answer),
      (error: unknown) => {
        if (++unanswered >= MOST_UNANSWERED) throw error;
        if (unanswered === 1) sweep.tell(messageOf(error));
        return true;
      },
    );
  while (await isThere()) {
    if (signal.aborted && !isCancelled) {
      sweep.tell(`Cancelling Slurm job ${job.id}.`);
      await cancel(job);
      [sinceMs, isCancelled] = [performance.now(), true];
    }
    const dueMs = Math.min(POLL.longestMs, POLL.shareOfWait * (performance.now() - sinceMs));
    const wakeAtStop = isCancelled ? {} : { signal };
    await pause(Math.max(POLL.shortestMs, dueMs), undefined, wakeAtStop).catch(() => undefined);
    sweep.look();
  }
  sweep.look();
  await awaitFiles(sweep, fileWaitMs);
  for (const { path } of sweep.open()) FolderLock.clearAfterJob(new ResultFolder(path), job.id);
  sweep.folder.files.remove(SLURM_FILES.job);
}

function storedJob(files: ResultFolder): Job {
  const path = files.pathOf(SLURM_FILES.job);
  try {
    return jobSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    throw new InputError(`${path} is damaged. See with squeue that its job has ended, and delete the file.`);
  }
}

/** A sweep that was killed leaves its job running, and no point may be run twice at once. */
export async function followEarlierJob(sweep: Sweep, fileWaitMs: number): Promise<void> {
  const { files } = sweep.folder;
  if (!files.has(SLURM_FILES.job)) return;
  const job = storedJob(files);
  sweep.tell(`Taking up Slurm job ${job.id}, which this sweep submitted earlier.`);
  await follow(job, sweep, fileWaitMs);
}

function cleanUp(files: ResultFolder): void {
  for (const name of Object.values(SLURM_FILES)) files.remove(name);
  const path = files.pathOf(SLURM_FOLDER);
  if (existsSync(path) && readdirSync(path).length === 0) rmdirSync(path);
}

/** Runs a sweep's points as one job array. When and where each task runs is Slurm's to decide. */
export function jobArray({ mostTasks, sbatchOptions, fileWaitMs }: ArrayOptions): Executor {
  return async (sweep) => {
    const { files } = sweep.folder;
    if (files.path.includes("\\"))
      throw new InputError(
        "--out: Slurm cannot write logs to a path with a backslash. Choose another folder.",
      );
    const numbers = sweep.open().map(({ number }) => number);
    const tasks = dealt(numbers, mostTasks);
    files.write(SLURM_FILES.script, SCRIPT);
    files.write(SLURM_FILES.tasks, `${JSON.stringify(tasks)}\n`);
    const options = [
      `--array=0-${tasks.length - 1}`,
      `--chdir=${files.path}`,
      `--output=${files.pathOf(SLURM_FOLDER).replaceAll("%", "%%")}/%A_%a.log`,
      "--job-name=gossiplab",
      ...sbatchOptions,
    ];
    const job = await submit(options, files.pathOf(SLURM_FILES.script), [
      process.execPath,
      TASK_PROGRAM,
    ]).catch((error: unknown) => {
      cleanUp(files);
      throw error;
    });
    files.write(SLURM_FILES.job, `${JSON.stringify(job)}\n`);
    sweep.tell(`Submitted Slurm job ${job.id}, with tasks 0-${tasks.length - 1}.`);
    await follow(job, sweep, fileWaitMs);
    if (sweep.signal.aborted) return;
    for (const point of sweep.open()) {
      const task = `${job.id}_${tasks.findIndex((points) => points.includes(point.number))}`;
      const failure = `Slurm task ${task} ended before this point did. See ${SLURM_FOLDER}/${task}.log; without that file, its node cannot reach this folder.`;
      sweep.settle(point, { status: "failed", failure });
    }
  };
}
