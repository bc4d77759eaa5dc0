import { closeSync, openSync, writeSync } from "node:fs";
import { pino, type Logger } from "pino";
import { InputError } from "../base/errors.js";
import { FILES, reasonOf, type ResultFolder } from "./folder.js";

export interface RunLog {
  readonly logger: Logger;
  close(): void;
}

/** Each line is written at once and whole, so a killed run leaves a readable log. */
export function openLog(folder: ResultFolder): RunLog {
  const path = folder.pathOf(FILES.log);
  let descriptor: number | null;
  try {
    descriptor = openSync(path, "a");
  } catch (error) {
    throw new InputError(`Cannot write ${path}: ${reasonOf(error)}. Choose another folder with --out.`);
  }
  const close = (): void => {
    if (descriptor !== null) closeSync(descriptor);
    descriptor = null;
  };
  const write = (line: string): void => {
    try {
      if (descriptor !== null) writeSync(descriptor, line);
    } catch {
      // A full disk must not end the run here: saving the results reports it, and still prints them.
      close();
    }
  };
  return {
    logger: pino({ base: { pid: process.pid }, timestamp: pino.stdTimeFunctions.isoTime }, { write }),
    close,
  };
}
