import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../input/errors.js";

/** A process on another host cannot be asked. It renews its lock this often, and is taken to be gone after this silence. */
export const RENEWAL = { everyMs: 10_000, staleAfterMs: 600_000 };

/** In ticks since boot, where the system says. It tells a process from a later one with the same pid. */
function startOf(pid: number): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)?.split(" ")[19];
  } catch {
    return undefined;
  }
}

/** What this process writes into a lock. The first release wrote the first line alone. */
export function ownSignature(): string {
  const details = Object.entries({ started: startOf(process.pid), job: process.env.SLURM_ARRAY_JOB_ID });
  const lines = details.flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value}`));
  return `${[`pid ${process.pid} on ${hostname()}`, ...lines].join("\n")}\n`;
}

export const isOfJob = (signature: string, job: string): boolean => signature.includes(`\njob ${job}\n`);

export function mayBeRunning(signature: string, silentMs: number): boolean {
  const [, number, host] = /^pid (\d+) on (.*)/.exec(signature) ?? [];
  if (number === undefined) return false;
  if (host !== hostname()) return silentMs < RENEWAL.staleAfterMs;
  const pid = Number(number);
  const [started, startOfPid] = [/^started (\d+)$/m.exec(signature)?.[1], startOf(pid)];
  if (started !== undefined && startOfPid !== undefined) return started === startOfPid;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
