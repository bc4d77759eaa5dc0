import { appendFileSync, createReadStream, statSync, truncateSync } from "node:fs";
import { createInterface } from "node:readline";
import { InputError, RunFailure } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import type { TrialRecord } from "../engine/trial.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { withHiddenEnv } from "../scenario/secrets.js";
import { FILES, modeToRepeat, reasonOf, type ResultFolder } from "./folder.js";
import { FORMAT_VERSION } from "./result.js";

function packArrays(_key: string, value: unknown): unknown {
  if (!(value instanceof Int32Array)) return value;
  return { int32: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64") };
}

function unpackArrays(_key: string, value: unknown): unknown {
  if (!isMapping(value) || typeof value.int32 !== "string") return value;
  return new Int32Array(Uint8Array.from(Buffer.from(value.int32, "base64")).buffer);
}

/** A line must fit in a string, so a long trial takes several. All but its last hold only rounds. */
type Line = Pick<TrialRecord, "trial" | "rounds"> &
  Partial<TrialRecord> & {
    readonly firstRound?: number;
    readonly revision?: number;
    /** The file's first line has the scenario that its trials are of. */
    readonly scenario?: unknown;
  };

/** Goes up when a release plays, counts or stores some trials otherwise. Lines from before the first such release count as 0. */
export const REVISION = 3;

const ROUNDS_PER_LINE = 1000;

function* linesOf({ rounds, ...record }: TrialRecord): Generator<Line> {
  let firstRound = 0;
  for (; firstRound + ROUNDS_PER_LINE < rounds.length; firstRound += ROUNDS_PER_LINE)
    yield { trial: record.trial, firstRound, rounds: rounds.slice(firstRound, firstRound + ROUNDS_PER_LINE) };
  yield { ...record, firstRound, rounds: rounds.slice(firstRound) };
}

/** The shape of the record depends on its revision. */
export interface StoredTrial {
  readonly record: unknown;
  readonly revision: number;
}

/** Finished trials of an interrupted run. */
export class Checkpoint {
  private readonly path: string;

  constructor(private readonly folder: ResultFolder) {
    this.path = folder.pathOf(FILES.checkpoint);
  }

  add(record: TrialRecord, scenario: CommonScenario): void {
    // A trial's notices may quote a program that printed a value of params.env.
    const mode = modeToRepeat(scenario);
    try {
      for (const line of linesOf({ ...record, reads: undefined })) {
        const isFirst = (statSync(this.path, { throwIfNoEntry: false })?.size ?? 0) === 0;
        const heading = {
          formatVersion: FORMAT_VERSION,
          revision: REVISION,
          ...(isFirst && { scenario: withHiddenEnv(scenario) }),
        };
        appendFileSync(this.path, `${JSON.stringify({ ...heading, ...line }, packArrays)}\n`, { mode });
      }
    } catch (cause) {
      throw new RunFailure(`Cannot write ${this.path}: ${reasonOf(cause)}.`, { cause });
    }
  }

  /** Undefined if the file does not say. */
  async scenario(): Promise<unknown> {
    if (!this.folder.has(FILES.checkpoint)) return undefined;
    const input = createReadStream(this.path);
    try {
      for await (const line of createInterface({ input })) return (JSON.parse(line) as Line).scenario;
    } catch {
      // `read` deals with a damaged line.
    } finally {
      input.destroy();
    }
    return undefined;
  }

  /** Cuts off a last line that a kill left unfinished; its trial is run again. */
  async *read(): AsyncGenerator<StoredTrial> {
    if (!this.folder.has(FILES.checkpoint)) return;
    const { size } = statSync(this.path);
    let wholeBytes = 0;
    let number = 0;
    let begun: Line = { trial: -1, rounds: [] };
    for await (const line of createInterface({ input: createReadStream(this.path) })) {
      const lineEnd = wholeBytes + Buffer.byteLength(line) + 1;
      if (lineEnd > size) break;
      const { firstRound = 0, ...part } = this.parse(line, ++number);
      if (firstRound === 0 || part.trial !== begun.trial) begun = { trial: part.trial, rounds: [] };
      // A trial that lacks a line, after a kill or a user's repair, is played again.
      const isWhole = begun.rounds.length === firstRound;
      if (isWhole) for (const round of part.rounds) begun.rounds.push(round);
      if (part.end !== undefined) {
        const rounds = begun.rounds.splice(0);
        if (isWhole) yield { record: { ...part, rounds }, revision: part.revision ?? 0 };
      }
      wholeBytes = lineEnd;
    }
    truncateSync(this.path, wholeBytes);
  }

  remove(): void {
    this.folder.remove(FILES.checkpoint);
  }

  private parse(line: string, number: number): Line {
    let stored: unknown;
    try {
      stored = JSON.parse(line, unpackArrays);
    } catch {
      stored = null;
    }
    if (isMapping(stored) && stored.formatVersion === FORMAT_VERSION && Array.isArray(stored.rounds))
      return stored as Line;
    throw new InputError(
      `${this.path}, line ${number}: it is damaged, or from a newer gossiplab. Delete the line to run that trial again.`,
    );
  }
}
