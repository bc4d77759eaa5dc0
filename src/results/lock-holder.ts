import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../base/errors.js";

/** A process on another host cannot be asked. It renews its lock this often, and is taken to be gone after this silence. */
export const RENEWAL = { everyMs: 10_000, staleAfterMs: 600_000 };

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
export function ownSignature(): string {
  const details = Object.entries({
    started: stateOf(process.pid)?.identity,
    job: process.env.SLURM_ARRAY_JOB_ID,
  });
  const lines = details.flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value}`));
  return `${[`pid ${process.pid} on ${hostname()}`, ...lines].join("\n")}\n`;
}

export const isOfJob = (signature: string, job: string): boolean => signature.includes(`\njob ${job}\n`);

export function mayBeRunning(signature: string, silentMs: number): boolean {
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
