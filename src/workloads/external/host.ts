// The processes and files of the PID and mount namespaces that this process leads.
import { spawn, type ChildProcess } from "node:child_process";
import {
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { Socket } from "node:net";
import { setPriority, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { addressOf } from "../../network/ip.js";
import type { Command } from "../processes/command.js";
import { nodeName } from "../processes/node-log.js";
import type { StartedProcess } from "../processes/program.js";
import { CLOSE_ON_EXEC, libc } from "./libc.js";
import { bringUp, type Namespace } from "./namespace.js";

const BIND_MOUNT = 4096;
const WITHOUT_WAITING = 1;
/** Every packet waits for the relay, so programs give way to it. A session of their own would undo that. */
const PROGRAM_NICENESS = 15;
const SWEEP_AGAIN_MS = 5;

export const temporaryFolder = (): string => mkdtempSync(join(tmpdir(), "gossiplab-"));

/** Lets programs find each node by its name. Only the mount namespace sees the file. */
function nameNodes(nodes: number): void {
  const folder = temporaryFolder();
  const lines = Array.from({ length: nodes }, (_, node) => `${addressOf(node)} ${nodeName(node)}\n`);
  writeFileSync(join(folder, "hosts"), ["127.0.0.1 localhost\n::1 localhost\n", ...lines].join(""));
  // It fails on a system without /etc/hosts, where programs still have the addresses.
  libc().mount(join(folder, "hosts"), "/etc/hosts", null, BIND_MOUNT, null);
  rmSync(folder, { recursive: true });
}

/** Makes a node's folder anew. One without the node's log beside it is no earlier attempt's, and is left alone. */
export function emptyFolder(path: string): void {
  if (existsSync(path) && !existsSync(`${path}.log`))
    throw new InputError(`${path} is in the way of a node's folder. Choose another --out.`);
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path, { recursive: true });
  writeFileSync(`${path}.log`, "", { flag: "a" });
}

function newPipe(): Int32Array {
  const ends = new Int32Array(2);
  libc().must("pipe2", ends, CLOSE_ON_EXEC);
  return ends;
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

  constructor(nodes: number) {
    if (isPrepared) return;
    isPrepared = true;
    bringUp("lo");
    nameNodes(nodes);
  }

  /** Node would give the child sockets, which a program cannot open as /dev/stdout. So it gets pipes. */
  start(
    namespace: Namespace,
    { command: [file, ...words], cwd }: Command,
    env: NodeJS.ProcessEnv,
  ): StartedProcess {
    const [input, output, errors] = [newPipe(), newPipe(), newPipe()];
    const stdio = [input[0], output[1], errors[1]];
    const streams = [
      new Socket({ fd: input[1], readable: false }),
      new Socket({ fd: output[0], writable: false }),
      new Socket({ fd: errors[0], writable: false }),
    ] as const;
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
  signal(namespaces: ReadonlySet<string>, signal: NodeJS.Signals): Set<string> {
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
