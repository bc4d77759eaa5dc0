import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { appendFileSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { codeOf, InputError, messageOf, RunFailure } from "../../base/errors.js";
import { grouped, shellWord } from "../../base/words.js";
import type { ProgramExperiment } from "./open.js";
import { killGroup, type Reaper } from "./reaper.js";

const TAIL_BYTES = 4096;

/** A program's standard error: its beginning in a file, up to a bound, and its end in memory. */
export class NodeLog {
  private tailBytes = Buffer.alloc(0);
  private bytes = 0;

  constructor(
    private readonly path: string | null,
    private readonly mostBytes: number,
  ) {}

  get tail(): string {
    return this.tailBytes.toString();
  }

  add(chunk: Buffer): void {
    if (this.bytes < this.mostBytes) this.write(chunk.subarray(0, this.mostBytes - this.bytes));
    this.bytes += chunk.length;
    this.tailBytes = Buffer.concat([this.tailBytes, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
  }

  /** Adds the end of a log that outgrew its bound. */
  close(): void {
    const beyond = this.bytes - this.mostBytes;
    if (beyond > TAIL_BYTES) this.write(`\n[${grouped(beyond - TAIL_BYTES)} bytes left out]\n`);
    if (beyond > 0) this.write(this.tailBytes.subarray(-beyond));
  }

  private write(content: Buffer | string): void {
    if (this.path === null) return;
    try {
      if (this.bytes === 0) mkdirSync(dirname(this.path), { recursive: true });
      appendFileSync(this.path, content);
    } catch {
      // A full disk is reported when the result is saved, and a log is not worth ending the run for.
    }
  }
}

const MOST_LINE_LENGTH = 4e6;
const MOST_UNREAD_BYTES = 4e6;
const FLOOD = { lines: 20_000, withinMs: 5000 };
/** After a program's end, its last output is given this long to come. */
const LAST_OUTPUT_MS = 300;
const SHOWN = { lines: 6, lineLength: 200 };

export interface ProgramListener {
  /** It may throw about the line. */
  onLine(line: string): void;
  onFailure(failure: Error): void;
  /** Where the program is, as in `Node n3 in round 7`. */
  place(): string;
}

const cut = (line: string): string =>
  line.length > SHOWN.lineLength ? `${line.slice(0, SHOWN.lineLength)}…` : line;

/** One process, and the lines that go in and out of it. */
export class Program {
  isEnded = false;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly exited: Promise<void>;
  private unfinished = "";
  private lastLine = "";
  private window = { startMs: performance.now(), lines: 0 };

  constructor(
    private readonly settings: ProgramExperiment["programs"],
    private readonly log: NodeLog,
    private readonly reaper: Reaper,
    private readonly listener: ProgramListener,
  ) {
    const [file, ...words] = settings.command;
    const child = (this.child = spawn(file, words, {
      cwd: settings.cwd,
      detached: process.platform !== "win32",
    }));
    if (child.pid !== undefined) reaper.add(child.pid);
    this.exited = new Promise((resolve) => {
      child.on("error", (error) => resolve(this.failToStart(error)));
      child.on("exit", (code, signal) =>
        resolve(this.onExit(signal === null ? `exited with code ${code}` : `was ended by ${signal}`)),
      );
    });
    // Without file descriptors there are no streams, and the error above follows.
    if (child.pid === undefined) return;
    // Its exit says more than a broken pipe does.
    child.stdin.on("error", () => undefined);
    child.stdout.setEncoding("utf8").on("data", (text: string) => this.read(text));
    child.stderr.on("data", (chunk: Buffer) => log.add(chunk));
  }

  write(line: string): void {
    if (this.isEnded || this.child.pid === undefined) return;
    this.child.stdin.write(`${line}\n`);
    if (this.child.stdin.writableLength > MOST_UNREAD_BYTES)
      this.fail(
        `has left ${grouped(MOST_UNREAD_BYTES)} bytes of its input unread. Have it read all the time, or have the nodes send less`,
      );
  }

  /** Ends the run. `what` completes "The program …". */
  fail(what: string): void {
    if (this.isEnded) return;
    const printed = (this.unfinished || this.lastLine).trim();
    const logged = this.log.tail.trimEnd().split("\n").filter(Boolean).slice(-SHOWN.lines);
    const output = [
      ...(printed === "" ? [] : ["Its last standard output:", `  ${cut(printed)}`]),
      ...(logged.length === 0 ? [] : ["Its last standard error:", ...logged.map((line) => `  ${cut(line)}`)]),
    ];
    const command = this.settings.command.map(shellWord).join(" ");
    const told = [
      `${this.listener.place()}: ${cut(command)} ${what}.`,
      ...(output.length > 0 ? output : ["It printed nothing."]),
    ];
    void this.kill();
    this.listener.onFailure(new RunFailure(told.join("\n")));
  }

  async kill(): Promise<void> {
    this.isEnded = true;
    this.endGroup();
    await this.exited;
    for (const stream of this.child.stdio ?? []) stream?.destroy();
  }

  private endGroup(): void {
    const { pid } = this.child;
    if (pid === undefined || !this.reaper.pids.has(pid)) return;
    killGroup(pid);
    this.reaper.remove(pid);
  }

  private failToStart(error: Error): void {
    const [file] = this.settings.command;
    const remedies: Partial<Record<string, string>> = {
      ENOENT: /\s/.test(file)
        ? "there is no such program. Give each word as an entry of its own, as in [python3, node.py]"
        : `there is no such program, or no interpreter for it. Install it, or give its path from ${this.settings.cwd}, as in ./node`,
      EACCES: "it may not be run. Use chmod +x, or put its interpreter first",
    };
    this.isEnded = true;
    const reason = remedies[codeOf(error) ?? ""] ?? `${messageOf(error)}. Use fewer nodes`;
    this.listener.onFailure(new InputError(`params.command: cannot start ${shellWord(file)}: ${reason}.`));
  }

  private onExit(how: string): void {
    this.endGroup();
    if (this.isEnded) return;
    const report = (): void => {
      clearTimeout(timer);
      this.fail(`${how}. A node must run until it is ended`);
    };
    const timer = setTimeout(report, LAST_OUTPUT_MS);
    this.child.once("close", report);
  }

  private read(text: string): void {
    const lines = text.split("\n");
    lines[0] = this.unfinished + lines[0];
    const rest = lines.pop() ?? "";
    this.unfinished = "";
    for (const line of lines) if (!this.isEnded) this.take(line);
    this.unfinished = rest;
    if (rest.length > MOST_LINE_LENGTH)
      this.fail(
        `printed over ${grouped(MOST_LINE_LENGTH)} characters in one line. End each message with a line break`,
      );
  }

  private take(line: string): void {
    const nowMs = performance.now();
    if (nowMs - this.window.startMs > FLOOD.withinMs) this.window = { startMs: nowMs, lines: 0 };
    if (++this.window.lines > FLOOD.lines)
      return this.fail(
        `floods the network: it printed over ${grouped(FLOOD.lines)} lines within ${FLOOD.withinMs / 1000} s. Have it pause between retries, and pass on only what is new`,
      );
    if (line.trim() === "") return;
    this.lastLine = line;
    try {
      this.listener.onLine(line);
    } catch (error) {
      this.fail(messageOf(error));
    }
  }
}
