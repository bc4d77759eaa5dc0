import { appendFileSync, createReadStream, statSync, truncateSync } from "node:fs";
import { createInterface } from "node:readline";
import { newTally, type Tally } from "../collector/tally.js";
import type { TrialRecord } from "../engines/trial.js";
import { InputError, RunFailure } from "../input/errors.js";
import { isMapping } from "../input/fields.js";
import { FILES, reasonOf, type ResultFolder } from "./folder.js";
import { FORMAT_VERSION } from "./result.js";

function packArrays(_key: string, value: unknown): unknown {
  if (!(value instanceof Int32Array)) return value;
  return { int32: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64") };
}

function unpackArrays(_key: string, value: unknown): unknown {
  if (!isMapping(value) || typeof value.int32 !== "string") return value;
  return new Int32Array(Uint8Array.from(Buffer.from(value.int32, "base64")).buffer);
}

/** The first release stored a tally's `refused` as `declined` and changes as `commands`, and counted no items or turns. */
function upgraded({ rounds, ...trial }: TrialRecord): TrialRecord {
  const completed = ({ declined = 0, ...tally }: Partial<Tally> & { declined?: number }): Tally => ({
    ...newTally(),
    refused: declined,
    ...tally,
  });
  return {
    ...trial,
    rounds: rounds.map(({ tally, census, items = null }) => ({
      changes: [],
      tally: completed(tally),
      census,
      items,
    })),
    end: { ...trial.end, leftover: completed(trial.end.leftover) },
  };
}

/** Finished trials of an interrupted run, one to a line. */
export class Checkpoint {
  private readonly path: string;

  constructor(private readonly folder: ResultFolder) {
    this.path = folder.pathOf(FILES.checkpoint);
  }

  add(record: TrialRecord): void {
    try {
      appendFileSync(
        this.path,
        `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...record }, packArrays)}\n`,
      );
    } catch (cause) {
      throw new RunFailure(`Cannot write ${this.path}: ${reasonOf(cause)}.`, { cause });
    }
  }

  /** Cuts off a last line that a kill left unfinished; its trial is run again. */
  async *read(): AsyncGenerator<TrialRecord> {
    if (!this.folder.has(FILES.checkpoint)) return;
    const { size } = statSync(this.path);
    let [wholeBytes, number] = [0, 0];
    for await (const line of createInterface({ input: createReadStream(this.path) })) {
      const end = wholeBytes + Buffer.byteLength(line) + 1;
      if (end > size) break;
      yield this.parse(line, ++number);
      wholeBytes = end;
    }
    truncateSync(this.path, wholeBytes);
  }

  remove(): void {
    this.folder.remove(FILES.checkpoint);
  }

  private parse(line: string, number: number): TrialRecord {
    let stored: unknown;
    try {
      stored = JSON.parse(line, unpackArrays);
    } catch {
      stored = null;
    }
    if (isMapping(stored) && stored.formatVersion === FORMAT_VERSION)
      return upgraded(stored as unknown as TrialRecord);
    throw new InputError(
      `${this.path}, line ${number}: it is damaged, or from a newer gossiplab. Delete the line to run that trial again.`,
    );
  }
}
