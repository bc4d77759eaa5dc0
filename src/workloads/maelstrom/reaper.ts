import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Command } from "../processes/command.js";
import type { Launcher, StartedProcess } from "../processes/program.js";

const SCRIPT = fileURLToPath(new URL("reaper-process.js", import.meta.url));

/** Ends a program with all that it has started. Each leads a process group of its own, except on Windows. */
export function killGroup(pid: number): void {
  signalGroup(pid, "SIGKILL");
}

export function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(process.platform === "win32" ? pid : -pid, signal);
  } catch {
    // It has ended already.
  }
}

/** Knows the running programs, and has a process of its own end them if this one dies. */
export class Reaper implements Launcher {
  readonly output = "messages";
  readonly pids = new Set<number>();
  /** Outside this process group, the child survives a signal to the whole group. */
  private readonly child = spawn(process.execPath, [SCRIPT], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    windowsHide: true,
  });
  private readonly ended = new Promise((resolve) => this.child.on("error", resolve).on("exit", resolve));

  constructor() {
    this.child.stdin.on("error", () => undefined);
  }

  start({ command: [file, ...words], cwd }: Command): StartedProcess {
    const child = spawn(file, words, { cwd, detached: process.platform !== "win32" });
    if (child.pid === undefined) return { child, streams: null };
    this.pids.add(child.pid);
    this.child.stdin.write(`${child.pid}\n`);
    return { child, streams: [child.stdin, child.stdout, child.stderr] };
  }

  end(pid: number): void {
    if (!this.pids.delete(pid)) return;
    killGroup(pid);
    this.child.stdin.write(`-${pid}\n`);
  }

  async close(): Promise<void> {
    this.child.stdin.end();
    await this.ended;
  }
}
