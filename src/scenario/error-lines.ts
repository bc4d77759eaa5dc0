import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf } from "../base/errors.js";

/** Where source maps are on, a stack trace names our sources in place of the compiled files. */
const OWN_FOLDERS = ["dist", "src", "cluster"].map((name) =>
  fileURLToPath(new URL(`../../../${name}/`, import.meta.url)),
);

/** A line of a stack trace that names a file: `at name (FILE:LINE:COLUMN)`, or `at FILE:LINE:COLUMN`. */
const FRAME = /^\s+at (?:async )?(?:.*? \()??((?:file:\/\/|\/|[A-Z]:[\\/]).*):(\d+):\d+\)?$/gm;

/** `message`, followed by the line of the user's own code that `error` came through last, if it has one. */
export function messageWithLine(error: unknown, message = messageOf(error)): string {
  const stack = error instanceof Error ? String(error.stack) : "";
  for (const [, named, line] of stack.matchAll(FRAME)) {
    const file = named.startsWith("file:") ? fileURLToPath(named) : named;
    const isUsers =
      !OWN_FOLDERS.some((folder) => file.startsWith(folder)) && !file.split(sep).includes("node_modules");
    if (isUsers) return `${message} (at ${file}:${line})`;
  }
  return message;
}
