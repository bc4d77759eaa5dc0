import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

/** Knows the running programs, and has a process of its own end them if this one dies. */
export class Reaper {
  readonly pids = new Set<number>();
  private readonly child = spawn(
    process.execPath,
    [fileURLToPath(new URL("reaper-process.js", import.meta.url))],
    {
      stdio: ["pipe", "ignore", "ignore"],
      // Outside this process group, it survives a signal to the whole group.
      detached: true,
      windowsHide: true,
    },
  );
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
