import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { grouped } from "../../base/words.js";
import { LOGS_FOLDER, OWNER_ONLY_FOLDER, shellPath } from "../../results/folder.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { mostTrials } from "../../scenario/trials.js";
import { cut } from "./command.js";

const TAIL_BYTES = 4096;

const SHOWN_LINES = 6;
/** A write for each line would cost more than relaying its packet. */
const WRITE_EVERY_MS = 250;
const LOG_BYTES = { perNode: 1e6, perRun: 64e6 };

export const nodeName = (node: number): string => `n${node}`;

/** What the files of a node begin with, among those of all trials. */
export const nodeFileName = ({ trials }: CommonScenario, trial: number, node: number): string =>
  `${trials !== 1 ? `trial-${trial}-` : ""}${nodeName(node)}`;

export const logBytesPerNode = (scenario: CommonScenario): number =>
  Math.floor(Math.min(LOG_BYTES.perNode, LOG_BYTES.perRun / scenario.nodes / mostTrials(scenario)));

/** Null without a run `folder`. */
export function logPath(
  scenario: CommonScenario,
  trial: number,
  folder: string | null,
  node: number,
  ending = "log",
): string | null {
  return folder && join(folder, LOGS_FOLDER, `${nodeFileName(scenario, trial, node)}.${ending}`);
}

/** A log for each node. Without a run `folder`, they have no files. */
export function nodeLogs(scenario: CommonScenario, trial: number, folder: string | null): NodeLog[] {
  return Array.from(
    { length: scenario.nodes },
    (_, node) => new NodeLog(logPath(scenario, trial, folder, node), logBytesPerNode(scenario)),
  );
}

/** What a program logs: its beginning in a file, up to a bound, and its end in memory. */
export class NodeLog {
  private tailBytes = Buffer.alloc(0);
  private bytes = 0;
  private unwritten: Buffer[] = [];

  constructor(
    readonly path: string | null,
    private readonly mostBytes: number,
  ) {}

  get tail(): string {
    return this.tailBytes.toString();
  }

  /** Its end, for an error message. Some languages print the cause above a long trace, and others below it. */
  excerpt(heading: string): string[] {
    const lines = this.tail.split(/\r?\n/).filter((line) => line.trim() !== "");
    if (lines.length === 0) return [];
    const isWhole = this.bytes <= TAIL_BYTES && lines.length <= 2 * SHOWN_LINES;
    const first = this.bytes <= TAIL_BYTES ? lines.slice(0, SHOWN_LINES) : [];
    const shown = isWhole ? lines : [...first, "…", ...lines.slice(-SHOWN_LINES)];
    const kept = this.path === null ? [] : [`Its log is ${shellPath(this.path)}.`];
    return [heading, ...shown.map((line) => `  ${cut(line)}`), ...kept];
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
    this.flush();
  }

  private write(content: Buffer | string): void {
    if (this.path !== null && this.unwritten.push(Buffer.from(content)) === 1)
      setTimeout(() => this.flush(), WRITE_EVERY_MS).unref();
  }

  private flush(): void {
    if (this.path === null || this.unwritten.length === 0) return;
    try {
      mkdirSync(dirname(this.path), { recursive: true, mode: OWNER_ONLY_FOLDER });
      appendFileSync(this.path, Buffer.concat(this.unwritten.splice(0)));
    } catch {
      // A full disk is reported when the result is saved, and a log is not worth ending the run for.
    }
  }
}
