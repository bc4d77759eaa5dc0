import { randomBytes, randomInt } from "node:crypto";
import { readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf, InputError, messageOf } from "../base/errors.js";
import type { ResultFolder } from "./folder.js";

/** A process on another host cannot be asked. It renews its lock this often, and is taken to be gone after this silence. */
const RENEWAL = { everyMs: 10_000, staleAfterMs: 600_000 };

/** Where the system says. Its start, in ticks since boot, tells a process from a later one with the same pid. */
function stateOf(pid: number): { identity: string; isZombie: boolean } | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return { identity: `${pid}:${fields[19]}`, isZombie: fields[0] === "Z" };
  } catch {
    return undefined;
  }
}

/** What this process writes into a lock. The first release wrote the first line alone. */
function ownSignature(): string {
  const details = Object.entries({
    started: stateOf(process.pid)?.identity,
    job: process.env.SLURM_ARRAY_JOB_ID,
  });
  const lines = details.flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value}`));
  return `${[`pid ${process.pid} on ${hostname()}`, ...lines].join("\n")}\n`;
}

const isOfJob = (signature: string, job: string): boolean => signature.includes(`\njob ${job}\n`);

function mayBeRunning(signature: string, silentMs: number): boolean {
  const [, number, host] = /^pid (\d+) on (.*)/.exec(signature) ?? [];
  if (number === undefined) return false;
  if (host !== hostname()) return silentMs < RENEWAL.staleAfterMs;
  const pid = Number(number);
  const [started, state] = [new RegExp(`^started (${pid}:\\d+)$`, "m").exec(signature)?.[1], stateOf(pid)];
  if (state?.isZombie === true) return false;
  if (state !== undefined && started !== undefined) return started === state.identity;
  // A container gives its process the same pid each time.
  if (pid === process.pid && state !== undefined) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

const CLAIM_PREFIX = ".lock-claim-";
const RETRIES = { most: 50, longestPauseMs: 40 };

export type LockedKind = "run" | "sweep" | "reproduction";
export const lockFileOf = (kind: LockedKind): string => `${kind}.lock`;

/** Null if the file is gone, or the process that wrote it is. */
function holderIn(path: string): string | null {
  try {
    const signature = readFileSync(path, "utf8");
    return mayBeRunning(signature, Date.now() - statSync(path).mtimeMs) ? signature : null;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return null;
    throw error;
  }
}

/**
 * Runs `step` while no other process does so in this folder. Each leaves a claim under a name of its own, and then
 * looks for others, so of two at once at least one sees the other and steps back. A stale claim is safe to remove.
 */
function alone(folder: ResultFolder, step: () => void): void {
  const own = CLAIM_PREFIX + randomBytes(6).toString("hex");
  for (let attempt = 0; attempt < RETRIES.most; attempt++) {
    try {
      folder.writeUnsynced(own, ownSignature());
      const others = readdirSync(folder.path).filter((name) => name.startsWith(CLAIM_PREFIX) && name !== own);
      if (others.every((name) => holderIn(folder.pathOf(name)) === null)) {
        for (const name of others) folder.remove(name);
        return step();
      }
    } finally {
      folder.remove(own);
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, randomInt(1, RETRIES.longestPauseMs));
  }
  throw new InputError(
    `Another process is taking ${folder.path}. Try again or, if there is none, delete its ${CLAIM_PREFIX}* files.`,
  );
}

/** Gives one process a result folder to itself. */
export class FolderLock {
  private renewal: NodeJS.Timeout | null;

  /** Throws if another process has it. The lock of one that is gone is taken over. */
  constructor(
    readonly folder: ResultFolder,
    private readonly kind: LockedKind,
  ) {
    const path = folder.pathOf(lockFileOf(kind));
    const refuseIfHeld = (): void => {
      const holder = holderIn(path)?.split("\n")[0];
      if (holder === undefined) return;
      throw new InputError(
        `The ${kind} in ${folder.path} is still going (${holder}). Wait for it or, if that process is gone, delete ${path}.`,
      );
    };
    try {
      alone(folder, () => (refuseIfHeld(), folder.writeUnsynced(lockFileOf(kind), ownSignature())));
    } catch (error) {
      // The winner may have cleared this one's claim away with the drafts.
      refuseIfHeld();
      throw error instanceof InputError
        ? error
        : new InputError(`${messageOf(error)} Put that right, and add --resume.`);
    }
    this.renewal = setInterval(() => {
      try {
        utimesSync(path, new Date(), new Date());
      } catch {
        // Saving the results reports a folder that is out of reach.
      }
    }, RENEWAL.everyMs).unref();
  }

  /** Clears the lock of a Slurm job that has left the queue, whose killed tasks no other host could tell from running ones. */
  static clearAfterJob(folder: ResultFolder, job: string): void {
    const name = lockFileOf("run");
    if (folder.has(name) && isOfJob(holderIn(folder.pathOf(name)) ?? "", job)) folder.remove(name);
  }

  release(): void {
    if (this.renewal === null) return;
    clearInterval(this.renewal);
    this.renewal = null;
    this.folder.remove(lockFileOf(this.kind));
  }
}
