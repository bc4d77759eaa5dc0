import type { ChildProcess } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { setTimeout as pause } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { messageOf, RunFailure } from "../../base/errors.js";
import { grouped, oneLine, shellWord } from "../../base/words.js";
import { cut, startError, type Command } from "./command.js";
import type { NodeLog } from "./node-log.js";

const MOST_LINE_LENGTH = 4e6;
const MOST_UNREAD_BYTES = 4e6;
const FLOOD = { lines: 20_000, loggedBytes: 100e6, withinMs: 5000 };
/** After a program's end, its last output is given this long to come. */
const LAST_OUTPUT_MS = 300;
/** Behind a terminal, a program may also end a line with a carriage return, to draw the next one over it. */
const TEXT_LINE_END = /\r*\n|\r/;

export interface ProgramListener {
  /** It may throw about the line. */
  onLine(line: string): void;
  onFailure(failure: Error): void;
  /** Where the program is, as in `Node n3 in round 7`. */
  place(): string;
}

export interface StartedProcess {
  readonly child: ChildProcess;
  /** Null if the system had no descriptors for them. An error of the child then follows. */
  readonly streams: readonly [input: Writable, output: Readable, errors: Readable] | null;
}

/** Starts programs, and sees to it that nothing is left of them. */
export interface Launcher {
  /** `messages`: standard output is read, and standard error logged. `text`: both are read and logged. */
  readonly output: "messages" | "text";
  start(command: Command): StartedProcess;
  /** Ends a process with all that it has started. It may be called again. */
  end(pid: number): void;
}

/** The system reports some failures at once, and others as an event. */
function started(launcher: Launcher, settings: Command): StartedProcess {
  try {
    return launcher.start(settings);
  } catch (error) {
    throw startError(settings, error);
  }
}

/** One process, and the lines that go in and out of it. */
export class Program {
  /** It has been told to end, or has failed. What it prints from then on is only logged. */
  isEnded = false;
  private readonly process: StartedProcess;
  private readonly exited: Promise<void>;
  private readonly isText: boolean;
  /** By stream that is read: what follows its last line break. */
  private readonly unfinished = ["", ""];
  private lastLine = "";
  private window = { startMs: performance.now(), lines: 0, bytes: 0 };

  constructor(
    private readonly settings: Command,
    private readonly log: NodeLog,
    private readonly launcher: Launcher,
    private readonly listener: ProgramListener,
  ) {
    this.isText = launcher.output === "text";
    const { child, streams } = (this.process = started(launcher, settings));
    this.exited = new Promise((resolve) => {
      child.on("error", (error) => resolve(this.failToStart(error)));
      child.on("exit", (code, signal) =>
        resolve(this.onExit(signal === null ? `exited with code ${code}` : `was ended by ${signal}`)),
      );
    });
    if (streams === null) return;
    const [input, output, errors] = streams;
    // Its exit says more than a broken pipe does.
    input.on("error", () => undefined);
    (this.isText ? [output, errors] : [output]).forEach((stream, index) =>
      stream.setEncoding("utf8").on("data", (text: string) => this.read(index, text)),
    );
    if (!this.isText) errors.on("data", (chunk: Buffer) => log.add(chunk));
  }

  get pid(): number | undefined {
    return this.isEnded ? undefined : this.process.child.pid;
  }

  get hasUnfinishedLine(): boolean {
    return this.unfinished.some((text) => text.trim() !== "");
  }

  write(line: string): void {
    const [input] = this.process.streams ?? [];
    if (this.isEnded || input === undefined) return;
    input.write(`${line}\n`);
    if (input.writableLength > MOST_UNREAD_BYTES)
      this.fail(
        `has left ${grouped(MOST_UNREAD_BYTES)} bytes of its input unread. Have it read all the time, or have the nodes send less`,
      );
  }

  /** Ends the run. `what` completes "The program …". */
  fail(what: string): void {
    if (!this.isEnded) this.report(what);
  }

  /** Counts the text that no line break has ended, as a program's last words often are. */
  takeUnfinished(): void {
    for (const text of this.unfinished) if (!this.isEnded) this.take(stripVTControlCharacters(text));
  }

  /** From now on the program may exit. */
  retire(): void {
    this.isEnded = true;
  }

  async kill(): Promise<void> {
    this.retire();
    this.endGroup();
    await this.exited;
    if (this.isText) await this.lastOutput();
    this.logUnfinished();
    for (const stream of this.process.streams ?? []) stream.destroy();
  }

  private report(what: string): void {
    this.logUnfinished();
    void this.kill();
    const printed = this.isText ? "" : (this.unfinished[0] || this.lastLine).trim();
    const output = [
      ...(printed === "" ? [] : ["Its last standard output:", `  ${cut(printed)}`]),
      ...this.log.excerpt(this.isText ? "Its last lines:" : "Its last standard error:"),
    ];
    const command = this.settings.command.map(shellWord).join(" ");
    const told = [
      `${this.listener.place()}: ${cut(oneLine(command))} ${what}.`,
      ...(output.length > 0 ? output : ["It printed nothing."]),
    ];
    this.listener.onFailure(new RunFailure(told.join("\n")));
  }

  /** A process that the program has left behind may keep the streams open, so the wait is bounded. */
  private async lastOutput(): Promise<void> {
    const outputs = this.process.streams?.slice(1).filter((stream) => !stream.closed) ?? [];
    const closed = Promise.all(outputs.map((stream) => new Promise((done) => stream.once("close", done))));
    await Promise.race([closed, pause(LAST_OUTPUT_MS)]);
  }

  private logUnfinished(): void {
    if (!this.isText) return;
    this.addToLog(this.unfinished.filter((text) => text !== "").map(stripVTControlCharacters));
    this.unfinished.fill("");
  }

  private endGroup(): void {
    const { pid } = this.process.child;
    if (pid !== undefined) this.launcher.end(pid);
  }

  private failToStart(error: Error): void {
    this.isEnded = true;
    this.listener.onFailure(startError(this.settings, error));
  }

  private onExit(how: string): void {
    this.endGroup();
    if (this.isEnded) return;
    // It has exited by itself, even if a crash or the run's end comes before its last output.
    void this.lastOutput().then(() =>
      this.report(`${how}. A node must run ${this.isText ? "in the foreground " : ""}until it is ended`),
    );
  }

  /** Whole lines, so that those of two streams do not mix. */
  private addToLog(lines: readonly string[]): void {
    if (lines.length > 0) this.log.add(Buffer.from(`${lines.join("\n")}\n`));
  }

  private read(stream: number, text: string): void {
    if (this.isEnded && !this.isText) return;
    const pieces = text.split(this.isText ? TEXT_LINE_END : "\n");
    pieces[0] = this.unfinished[stream] + pieces[0];
    const rest = pieces.pop() ?? "";
    this.unfinished[stream] = "";
    const lines = this.isText ? pieces.map(stripVTControlCharacters) : pieces;
    if (this.isText) this.addToLog(lines);
    for (const line of lines) if (!this.isEnded) this.take(line);
    this.unfinished[stream] = rest;
    if (rest.length <= MOST_LINE_LENGTH) return;
    this.logUnfinished();
    this.fail(
      `printed over ${grouped(MOST_LINE_LENGTH)} characters in one line. End each message with a line break`,
    );
  }

  private take(line: string): void {
    const nowMs = performance.now();
    if (nowMs - this.window.startMs > FLOOD.withinMs) this.window = { startMs: nowMs, lines: 0, bytes: 0 };
    const isTooLong = this.isText && (this.window.bytes += line.length) > FLOOD.loggedBytes;
    if (++this.window.lines > FLOOD.lines || isTooLong) {
      const amount = isTooLong ? `${FLOOD.loggedBytes / 1e6} MB` : `${grouped(FLOOD.lines)} lines`;
      const [what, remedy] = this.isText
        ? ["its output", "Have it log less"]
        : ["the network", "Have it pause between retries, and pass on only what is new"];
      return this.fail(
        `floods ${what}: it printed over ${amount} within ${FLOOD.withinMs / 1000} s. ${remedy}`,
      );
    }
    if (line.trim() === "") return;
    this.lastLine = line;
    try {
      this.listener.onLine(line);
    } catch (error) {
      this.fail(messageOf(error));
    }
  }
}
