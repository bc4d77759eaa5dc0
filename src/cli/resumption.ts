import { constants } from "node:os";
import { InputError } from "../base/errors.js";
import { ResultFolder } from "../results/folder.js";
import { tell } from "./output.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** npm passes on the Ctrl-C that the terminal has sent to this process already. */
const ECHO_MS = 1000;

/** Aborts at the first Ctrl-C or SIGTERM, so that results can be written. Another one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let firstAtMs = Infinity;
  for (const signal of SIGNALS)
    process.on(signal, () => {
      if (performance.now() - firstAtMs > ECHO_MS) process.exit(128 + constants.signals[signal]);
      if (controller.signal.aborted) return;
      firstAtMs = performance.now();
      tell("\nStopping, and writing the results so far. Ctrl-C again gives them up.");
      controller.abort();
    });

  return controller.signal;
}

export interface ResumeOptions {
  readonly out?: string;
  readonly resume?: string | true;
}

/** What a command resumes. */
export interface Resumable {
  readonly noun: string;
  /** The file that its folder has from the start. */
  readonly firstFile: string;
  readonly takesScenario: boolean;
}

export interface Resumption {
  /** The folder, as the user wrote it. */
  readonly path: string;
  /** One that was named beside the folder. */
  readonly scenario: string | undefined;
}

/** The folder comes with `--resume`, with `--out`, or as the command's argument. Null without `--resume`. */
export function resumptionOf(
  { noun, firstFile, takesScenario }: Resumable,
  { resume, out }: ResumeOptions,
  argument?: string,
): Resumption | null {
  if (resume === undefined) return null;
  const named = [resume, out, argument].filter((path) => typeof path === "string");
  const path = named.find((candidate) => new ResultFolder(candidate).has(firstFile));
  if (path === undefined) {
    const problem = named.length === 0 ? `which ${noun}?` : `no ${noun} has begun in ${out ?? named[0]}.`;
    throw new InputError(
      `--resume: ${problem} Write --resume DIR, with the folder of an interrupted ${noun}.`,
    );
  }
  const others = named.filter((other) => new ResultFolder(other).path !== new ResultFolder(path).path);
  if (others.length > Number(takesScenario) || others.some((other) => other === out))
    throw new InputError(`--out: a resumed ${noun} stays in its own folder. Leave --out away.`);
  return { path, scenario: others.at(0) };
}
