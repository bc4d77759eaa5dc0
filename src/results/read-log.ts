import { appendFileSync } from "node:fs";
import { resolve } from "node:path";
import * as z from "zod";
import { InputError, RunFailure } from "../base/errors.js";
import { readOf, type FileRead } from "../scenario/file-reads.js";
import { FILES, reasonOf, type ResultFolder } from "./folder.js";
import type { Input } from "./inputs.js";

const readSchema = z.object({ path: z.string(), sha256: z.string() });

export const storedReads = (folder: ResultFolder): FileRead[] =>
  folder.records(FILES.reads).flatMap((record) => readSchema.safeParse(record).data ?? []);

/** `began` is "the run in DIR began". */
export function refuseChangedReads(folder: ResultFolder, began: string): void {
  const distinct = new Map(storedReads(folder).map((read) => [read.sha256 + read.path, read]));
  const changed = [...distinct.values()].find(({ path, sha256 }) => readOf(path)?.sha256 !== sha256);
  if (changed === undefined) return;
  const fate = readOf(changed.path) === null ? "is gone" : "has changed";
  throw new InputError(
    `protocol: ${resolve(changed.path)} ${fate} since ${began}. Finished trials read it, so the results would mix two versions. Restore it, or start anew with another --out.`,
  );
}

/** `reads.jsonl`: the files that finished trials have read, beyond the scenario's inputs. Lines are only added, each with its break in front. */
export class ReadLog {
  private readonly known: Map<string, string>;
  private readonly written = new Map<string, string>();
  private readonly inputs: Set<string>;

  /** The points of a sweep write theirs into its folder too. */
  constructor(
    private readonly folders: readonly ResultFolder[],
    inputs: readonly Input[],
  ) {
    this.inputs = new Set(inputs.flatMap(({ files }) => files.map(({ path }) => path)));
    this.known = new Map(folders.flatMap(storedReads).map(({ path, sha256 }) => [path, sha256]));
  }

  /** Gives a notice of each file that earlier trials found otherwise. */
  add(reads: readonly FileRead[]): string[] {
    const own = reads.filter(
      ({ path, sha256 }) => !this.inputs.has(resolve(path)) && this.written.get(path) !== sha256,
    );
    for (const folder of own.length === 0 ? [] : this.folders)
      try {
        appendFileSync(folder.pathOf(FILES.reads), own.map((read) => `\n${JSON.stringify(read)}`).join(""));
      } catch (cause) {
        throw new RunFailure(`Cannot write ${folder.pathOf(FILES.reads)}: ${reasonOf(cause)}.`, { cause });
      }
    const changed = own.filter(({ path, sha256 }) => (this.known.get(path) ?? sha256) !== sha256);
    for (const { path, sha256 } of own) for (const seen of [this.known, this.written]) seen.set(path, sha256);
    return changed.map(
      ({ path }) => `protocol: ${path} changed between two trials, so the figures may mix two versions.`,
    );
  }
}
