import { Worker } from "node:worker_threads";
import { callsOver, portOf, type Calls } from "../../base/calls.js";
import { messageOf, quoted, RunFailure } from "../../base/errors.js";
import { Watchdog } from "../../base/watchdog.js";
import { nodeName } from "../processes/node-log.js";
import type { Match, PatternCalls, PatternThreadData } from "./pattern-thread.js";

const WATCH_EVERY_MS = 500;
const WAIT_LIMIT_MS = 5000;

/** A line of a program, with the time at which it was read. */
export interface PrintedLine {
  readonly node: number;
  readonly text: string;
  readonly ms: number;
  readonly round: number;
}

export interface Pattern<Read extends PrintedLine> {
  /** As the scenario has it, such as `params.learn`. */
  readonly key: string;
  readonly source: string;
  /** Is called for each match, so a line may count more than once. */
  onMatch(line: Read, group: string | undefined): void;
}

/** Tries patterns on lines in a thread of its own, and reports the matches in the order of the lines. */
export class PatternMatcher<Read extends PrintedLine> {
  /** The keys of the patterns that have matched. */
  readonly matched = new Set<string>();
  private readonly position = new Int32Array(new SharedArrayBuffer(8));
  private readonly thread: Worker;
  private readonly calls: Calls<PatternCalls>;
  private readonly watchdog: Watchdog;
  private batch: Read[] = [];
  /** The batches that the thread has yet to answer, each with the watchdog's time when it was sent. */
  private readonly waiting: { readonly lines: Read[]; readonly sentAtMs: number }[] = [];
  private onIdle = (): void => undefined;

  constructor(
    private readonly patterns: readonly Pattern<Read>[],
    private readonly onFailure: (failure: Error) => void,
  ) {
    const workerData: PatternThreadData = {
      patterns: patterns.map(({ source }) => source),
      position: this.position,
    };
    this.thread = new Worker(new URL("pattern-thread.js", import.meta.url), { workerData, execArgv: [] });
    this.thread.on("error", (error) => this.blame(`failed (${error.message})`));
    this.calls = callsOver<PatternCalls>(portOf(this.thread), {});
    this.watchdog = new Watchdog({
      intervalMs: WATCH_EVERY_MS,
      limitMs: () => WAIT_LIMIT_MS,
      poll: () => this.watchdog.reset(this.waiting.at(0)?.sentAtMs),
      onStall: (limitMs) => this.blame(`is too slow: lines have waited ${limitMs / 1000} s for it`),
    }).start();
  }

  /** When the oldest line that is still waiting was read. */
  get oldestMs(): number {
    return this.waiting.at(0)?.lines[0].ms ?? Infinity;
  }

  add(line: Read): void {
    if (this.batch.push(line) === 1) setImmediate(() => this.send());
  }

  /** Resolves once all lines so far have been tried, or the matcher is closed. */
  async finish(): Promise<void> {
    this.send();
    if (this.waiting.length > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
  }

  close(): void {
    this.watchdog.stop();
    void this.thread.removeAllListeners("message").terminate();
    this.waiting.length = this.batch.length = 0;
    this.onIdle();
  }

  private send(): void {
    const lines = this.batch;
    if (lines.length === 0) return;
    this.batch = [];
    this.waiting.push({ lines, sentAtMs: this.watchdog.nowMs });
    this.calls.match(lines.map(({ text }) => text)).then(
      (matches) => this.take(matches),
      (error: unknown) => this.blame(`failed (${messageOf(error)})`),
    );
  }

  private take(matches: readonly Match[]): void {
    const { lines = [] } = this.waiting.shift() ?? {};
    for (const [line, pattern, group] of matches) {
      this.matched.add(this.patterns[pattern].key);
      this.patterns[pattern].onMatch(lines[line], group);
    }
    if (this.waiting.length === 0) this.onIdle();
  }

  private blame(what: string): void {
    const [pattern, index] = this.position;
    const line = this.waiting.at(0)?.lines.at(index);
    const place =
      line === undefined ? "" : ` It is at this line of node ${nodeName(line.node)}: ${quoted(line.text)}.`;
    this.close();
    this.onFailure(
      new RunFailure(
        `${this.patterns[pattern].key}: the pattern ${what}.${place} Make it simpler: a repeat of a repeat, as in (a+)+, can take for ever.`,
      ),
    );
  }
}
