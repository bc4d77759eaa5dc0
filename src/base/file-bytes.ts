import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { codeOf, InputError, messageOf } from "./errors.js";

const REMEDIES = new Map([
  ["ENOENT", "there is no such file. Check the path."],
  ["ENOTDIR", "there is no such file. Check the path."],
  ["EACCES", "you may not read this file. Check its permissions."],
]);

/** The contents of a regular file, unpacked if it is gzipped. `maxBytes` holds before and after unpacking. */
export function readFileBytes(path: string, maxBytes: number): Buffer {
  try {
    // Looked at before it is opened: opening a pipe waits for a writer, and a device may never end.
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError("this is a folder. Name a file in it.");
    if (!stats.isFile()) throw new InputError("this is a pipe or a device. Save its contents to a file.");
    if (stats.size > maxBytes) throw tooLarge(maxBytes);
    // The system's endless files, such as some under /proc, pass for regular ones of size 0.
    const bytes = stats.size === 0 ? Buffer.alloc(0) : readFileSync(path);
    return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: maxBytes }) : bytes;
  } catch (error) {
    if (error instanceof InputError) throw error;
    const code = codeOf(error) ?? "";
    if (code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(maxBytes);
    if (code.startsWith("Z_"))
      throw new InputError("the gzip data is damaged. Fetch or pack the file again.");
    throw new InputError(REMEDIES.get(code) ?? `cannot be read: ${messageOf(error)}`);
  }
}

function tooLarge(maxBytes: number): InputError {
  return new InputError(`the file is over the limit of ${maxBytes / 2 ** 20} MiB. Use a smaller one.`);
}
