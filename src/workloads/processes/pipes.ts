// Node gives a child sockets for its standard streams, which on Linux it cannot open as /dev/stdin, /dev/stdout or
// /dev/stderr. Real pipes can be opened so.
import { execFileSync } from "node:child_process";
import { constants, mkdtempSync, openSync, rmSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { messageOf } from "../../base/errors.js";

export const temporaryFolder = (): string => mkdtempSync(join(tmpdir(), "gossiplab-"));

/** The descriptors of a pipe's two ends. */
export type Pipe = readonly [reading: number, writing: number];

export const readerOf = ([fd]: Pipe): Readable => new Socket({ fd, writable: false });
export const writerOf = ([, fd]: Pipe): Writable => new Socket({ fd, readable: false });

/** Node has no call that makes a pipe, so these are named pipes whose names are removed at once. */
export function namedPipes(count: number): Pipe[] {
  const folder = temporaryFolder();
  try {
    const paths = Array.from({ length: count }, (_, index) => join(folder, String(index)));
    execFileSync("mkfifo", paths);
    // Node makes a child's standard streams blocking again.
    return paths.map((path) => [
      openSync(path, constants.O_RDONLY | constants.O_NONBLOCK),
      openSync(path, constants.O_WRONLY),
    ]);
  } catch (cause) {
    // Without its code, a missing mkfifo is not taken for a missing program of the user's.
    throw new Error(`no pipes could be made for it in ${folder} (${messageOf(cause)})`, { cause });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
