import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { fingerprintOfFile } from "./input-files.js";

/** A file that a module or a program has read. A relative path is from the working folder, as it was for the reader. */
export interface FileRead {
  readonly path: string;
  readonly sha256: string;
}

const OWN_CODE = fileURLToPath(new URL("../..", import.meta.url));
/** Dependencies that are loaded on demand, and so after the watch has begun. */
const LOADED_LATE = /[\\/]node_modules[\\/](?:jiti|jschardet|iconv-lite)[\\/]/;
const OF_THE_SYSTEM = /^\/(?:proc|sys|dev)\//;

/** Null for what is no plain file. */
export function readOf(path: string): FileRead | null {
  try {
    return !OF_THE_SYSTEM.test(path) && fs.statSync(path).isFile()
      ? { path, sha256: fingerprintOfFile(path) }
      : null;
  } catch {
    return null;
  }
}

const reads = new Map<string, FileRead | null>();
let isWatching = false;

/** The files that this thread has read since `watchReads`. */
export const filesRead = (): FileRead[] => [...reads.values()].filter((read) => read !== null);

function noteRead(given: unknown, flags: unknown): void {
  const path = given instanceof URL ? fileURLToPath(given) : given;
  const isWrite = typeof flags === "string" ? /[wa]/.test(flags) : Number(flags) & fs.constants.O_WRONLY;
  if (typeof path !== "string" || isWrite || reads.has(path)) return;
  if (resolve(path).startsWith(OWN_CODE) || LOADED_LATE.test(path)) return;
  // The fingerprint reads the file too, and must find it noted.
  reads.set(path, null).set(path, readOf(path));
}

/**
 * Notes each file that this thread reads from now on, but for the `known` one. No scan of a module's text finds them
 * all, since it may compute their names. Only for a worker thread, whose `fs` is its own.
 */
export function watchReads(known = ""): void {
  reads.set(known, null);
  if (isWatching) return;
  isWatching = true;
  const watch = <Owner extends object>(owner: Owner, name: keyof Owner, takesFlags: boolean): void => {
    owner[name] = new Proxy(owner[name] as object & Owner[keyof Owner], {
      apply(target, self: unknown, parameters: unknown[]): unknown {
        noteRead(parameters[0], takesFlags ? parameters[1] : "r");
        return Reflect.apply(target as () => unknown, self, parameters);
      },
    });
  };
  for (const name of ["readFileSync", "readFile"] as const) watch(fs, name, false);
  for (const name of ["openSync", "open"] as const) watch(fs, name, true);
  watch(fs.promises, "readFile", false);
  watch(fs.promises, "open", true);
  syncBuiltinESMExports();
}
