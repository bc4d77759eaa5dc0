import { writeSync } from "node:fs";
import jsTokens, { type Token } from "js-tokens";
import { codeOf, quoted } from "../base/errors.js";

/** Seeded draws. A protocol that uses only these gives the same result for the same seed. */
export interface Random {
  /** Uniform in [0, 1). */
  fraction(): number;
  /** Uniform among 0 … bound − 1. */
  below(bound: number): number;
  /** `count` distinct entries in random order, or all if there are fewer. */
  sample<Value>(values: readonly Value[], count: number): Value[];
}

/** The size of the sample of `count` among `length` entries. A misspelt parameter must not pass for 0. */
export function sampleSize(count: number, length: number, asked = "random.sample"): number {
  const size = Math.floor(count ?? NaN);
  if (size >= -Infinity) return Math.max(0, Math.min(size, length));
  throw new Error(`${asked} got ${quoted(count)} for its count. Give it a number there`);
}

export function refuseIfAsync(value: unknown): void {
  if (!(value instanceof Promise)) return;
  // Left alone, its rejection would end the process before this error is told.
  value.catch(() => undefined);
  throw new Error("it is async, but a node cannot wait for it. Make it a plain function");
}

/** The tokens of a module's text, less its comments and white space. */
export function codeTokens(text: string): Token[] {
  return [...jsTokens(text)].filter(
    ({ type }) => !/Comment$|^WhiteSpace$|^LineTerminatorSequence$/.test(type),
  );
}

const STANDARD_ERROR = 2;
let isMuted = false;

/** Writes at once, since a thread that is ended takes its buffered output with it. */
function writeNow(chunk: string | Uint8Array, ...rest: unknown[]): boolean {
  const bytes = typeof chunk === "string" ? Buffer.from(chunk) : chunk;
  for (let written = 0; !isMuted && written < bytes.length;)
    try {
      written += writeSync(STANDARD_ERROR, bytes, written);
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") break;
    }

  const done = rest.at(-1);
  if (typeof done === "function") queueMicrotask(done as () => void);
  return true;
}

/** Readies a worker thread for a user's module: what it prints goes to standard error, and its `process.exit` throws. */
export function confineThread(): void {
  process.stdout.write = process.stderr.write = writeNow;
  const exit = process.exit.bind(process);
  process.exit = () => {
    throw new Error("it called process.exit. To end a run, throw an error");
  };
  // Node ends a thread through the same function after an uncaught error.
  process.once("exit", () => (process.exit = exit));
}

/** Runs `step` without the module's output. */
export function muted<Value>(step: () => Value): Value {
  isMuted = true;
  try {
    return step();
  } finally {
    isMuted = false;
  }
}

/** All nodes of a worker share the parameters, so a change would pass between them unseen. */
export function frozen<Value>(value: Value): Value {
  if (typeof value === "object" && value !== null) Object.values(value).forEach(frozen);
  return Object.freeze(value);
}
