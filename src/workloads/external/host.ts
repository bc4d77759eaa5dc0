// The processes of the PID namespace that this process leads.
import { spawn, type ChildProcess } from "node:child_process";
import { closeSync, readdirSync, readlinkSync } from "node:fs";
import { setPriority } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import type { Command } from "../processes/command.js";
import { readerOf, writerOf, type Pipe } from "../processes/pipes.js";
import type { StartedProcess } from "../processes/program.js";
import { CLOSE_ON_EXEC, libc } from "./libc.js";
import { bringUp, type Namespace } from "./namespace.js";
import { openTerminal } from "./terminal.js";

const WITHOUT_WAITING = 1;
/** Every packet waits for the relay, so programs give way to it. A session of their own would undo that. */
const PROGRAM_NICENESS = 15;
const SWEEP_AGAIN_MS = 5;
/** How long programs have between SIGTERM and SIGKILL. */
const GRACE_MS = 2000;
const LOOK_AGAIN_MS = 20;

function newPipe(): Pipe {
  const ends = new Int32Array(2);
  libc().must("pipe2", ends, CLOSE_ON_EXEC);
  return [ends[0], ends[1]];
}

/** Linux keeps a priority for each thread. */
function lowerPriority(pid: number): void {
  try {
    for (const thread of readdirSync(`/proc/${pid}/task`)) setPriority(Number(thread), PROGRAM_NICENESS);
  } catch {
    // It has ended, or the whole run has a lower priority still.
  }
}

let isPrepared = false;

export class ProgramHost {
  /** The processes that it has started, and that have not exited. */
  private readonly children = new Map<number, ChildProcess>();
  /** The namespaces in which no process may be left. */
  private readonly ending = new Set<string>();
  private sweeping: Promise<void> | null = null;

  constructor() {
    if (isPrepared) return;
    isPrepared = true;
    bringUp("lo");
  }

  /** Standard error is unbuffered anyway, and many loggers change their format for a terminal, so it stays a pipe. */
  start(
    namespace: Namespace,
    { command: [file, ...words], cwd }: Command,
    env: NodeJS.ProcessEnv,
  ): StartedProcess {
    const input = newPipe();
    const terminal = openTerminal();
    const errors = newPipe();
    const stdio = [input[0], terminal.programEnd, errors[1]];
    const streams = [writerOf(input), terminal.output, readerOf(errors)] as const;
    try {
      const child = namespace.within(() => spawn(file, words, { cwd, env, stdio }));
      const { pid } = child;
      if (pid !== undefined) {
        this.children.set(pid, child);
        child.on("exit", () => this.children.delete(pid));
        lowerPriority(pid);
      }
      return { child, streams };
    } finally {
      stdio.forEach((descriptor) => closeSync(descriptor));
    }
  }

  end(pid: number): void {
    this.children.get(pid)?.kill("SIGKILL");
  }

  /** Sends SIGTERM to all processes in those namespaces. Resolves once they have exited, or their time is up. */
  async terminate(namespaces: ReadonlySet<string>): Promise<void> {
    const deadlineMs = performance.now() + GRACE_MS;
    this.signal(namespaces, "SIGTERM");
    // A paused process handles no signal until it goes on.
    this.signal(namespaces, "SIGCONT");
    while (this.signal(namespaces, 0).size > 0 && performance.now() < deadlineMs) await pause(LOOK_AGAIN_MS);
  }

  /** Ends every process in the namespace, whoever started it, and then closes it. */
  async clear(namespace: Namespace): Promise<void> {
    this.ending.add(namespace.id);
    // Nodes that crash together share the search.
    while (this.ending.has(namespace.id))
      await (this.sweeping ??= pause(SWEEP_AGAIN_MS).then(() => {
        this.sweeping = null;
        this.sweep();
      }));
    await namespace.close();
  }

  /** Kills what is left in the ending namespaces. */
  sweep(): void {
    const inhabited = this.signal(this.ending, "SIGKILL");
    for (const id of this.ending) if (!inhabited.has(id)) this.ending.delete(id);
  }

  /** Signals all processes in those namespaces, and gives the ones that have any. It also collects orphans that have exited. */
  signal(namespaces: ReadonlySet<string>, signal: NodeJS.Signals | 0): Set<string> {
    const inhabited = new Set<string>();
    for (const pid of readdirSync("/proc").map(Number).filter(Number.isInteger))
      try {
        const id = readlinkSync(`/proc/${pid}/ns/net`);
        if (namespaces.has(id) && process.kill(pid, signal)) inhabited.add(id);
      } catch {
        if (!this.children.has(pid)) libc().waitpid(pid, null, WITHOUT_WAITING);
      }

    return inhabited;
  }
}
