import { spawn } from "node:child_process";
import { closeSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Command } from "../processes/command.js";
import { namedPipes, readerOf, writerOf } from "../processes/pipes.js";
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

function startInGroup({ command: [file, ...words], cwd }: Command): StartedProcess {
  // Only on Linux does a program need real pipes in order to open /dev/stderr.
  if (process.platform !== "linux") {
    const child = spawn(file, words, { cwd, detached: process.platform !== "win32" });
    return { child, streams: child.pid === undefined ? null : [child.stdin, child.stdout, child.stderr] };
  }
  const [input, output, errors] = namedPipes(3);
  const stdio = [input[0], output[1], errors[1]];
  const streams = [writerOf(input), readerOf(output), readerOf(errors)] as const;
  try {
    return { child: spawn(file, words, { cwd, detached: true, stdio }), streams };
  } catch (error) {
    for (const stream of streams) stream.destroy();
    throw error;
  } finally {
    for (const descriptor of stdio) closeSync(descriptor);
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

  start(command: Command): StartedProcess {
    const started = startInGroup(command);
    const { pid } = started.child;
    if (pid !== undefined) {
      this.pids.add(pid);
      this.child.stdin.write(`${pid}\n`);
    }
    return started;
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
