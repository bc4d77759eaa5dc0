import { distance } from "fastest-levenshtein";
import { oneLine } from "./words.js";

/** The form in which two spellings of one name are equal: `Cyclon_Aged` and `cyclon-aged`. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

const lettersOf = (name: string): string => [...name].sort().join("");

/** Swapped letters are one slip, although they take two edits. */
function slipsBetween(given: string, name: string): number {
  const edits = distance(given, name);
  return edits === 2 && lettersOf(given) === lettersOf(name) ? 1 : edits;
}

/** The known name that `given` is most likely a slip for, if any is close. */
export function nearest(given: string, known: readonly string[]): string | undefined {
  const folded = foldName(given);
  const [best] = known
    .map((name) => ({ name, edits: slipsBetween(folded, foldName(name)) }))
    .sort((a, b) => a.edits - b.edits);
  if (best !== undefined && best.edits <= Math.max(1, Math.floor(folded.length / 3))) return best.name;
  return folded.length < 3 ? undefined : known.find((name) => foldName(name).startsWith(folded));
}

/** The remedy for a name that is not among `known`. */
export function suggest(given: string, known: readonly string[]): string {
  if (known.length === 0) return "Remove it: none is taken here.";
  const name = nearest(given, known);
  return name === undefined ? `Use one of: ${known.join(", ")}.` : `Did you mean ${name}?`;
}

/** A user's value as it appears in a message: short, and with control characters escaped. */
export function quoted(value: unknown): string {
  const text = typeof value === "number" ? String(value) : (JSON.stringify(value) ?? "nothing");
  return text.length > 60 ? `${text.slice(0, 59)}…` : text;
}

/** Something the user gave cannot be used. The message names the key or line, and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";

  /** Only a list makes several lines, so that a break in a user's name or path makes none. */
  constructor(message: string | readonly string[] = "", options?: ErrorOptions) {
    super([message].flat().map(oneLine).join("\n"), options);
  }
}

/** The input was fine, but the run could not go on. The message is all that the user needs. */
export class RunFailure extends Error {
  override readonly name = "RunFailure";
}

/** Its message is written for users. Any other error is an internal one. */
export function isForeseen(error: unknown): error is InputError | RunFailure {
  return error instanceof InputError || error instanceof RunFailure;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown));
}

/** A user's module may throw anything, even a value that has no text. */
export function messageOf(error: unknown): string {
  try {
    const { message = error } = Object(error) as { message?: unknown };
    return typeof message === "string" ? message : `it threw ${quoted(error)}, which is no Error`;
  } catch {
    return "it threw a value that is no Error, and has no text";
  }
}

/** The system's name for an error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

export function errorAt(line: number, message: string): InputError {
  return new InputError(`line ${line}: ${message}`);
}

/** The line, from 1, on which `offset` lies. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** Runs `read`, and leads any complaint about the input with `source`. */
export function within<Value>(source: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    return rethrowWithin(source)(error);
  }
}

/** Does what `within` does, for a promise's `catch`. */
export const rethrowWithin =
  (source: string) =>
  (error: unknown): never => {
    throw error instanceof InputError
      ? new InputError(`${oneLine(source)}: ${error.message}`.split("\n"))
      : error;
  };
