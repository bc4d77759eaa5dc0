import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

const SCRIPT = fileURLToPath(new URL("reaper-process.js", import.meta.url));

/** Ends a program with all that it has started. Each leads a process group of its own, except on Windows. */
export function killGroup(pid: number): void {
  try {
    process.kill(process.platform === "win32" ? pid : -pid, "SIGKILL");
  } catch {
    // It has ended already.
  }
}

/** Knows the running programs, and has a process of its own end them if this one dies. */
export class Reaper {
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

  add(pid: number): void {
    this.pids.add(pid);
    this.child.stdin.write(`${pid}\n`);
  }

  remove(pid: number): void {
    if (this.pids.delete(pid)) this.child.stdin.write(`-${pid}\n`);
  }

  async close(): Promise<void> {
    this.child.stdin.end();
    await this.ended;
  }
}
