/** Something the user gave cannot be used. The message names the key or line, and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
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
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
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

/** The same for a promise's `catch`. */
export const rethrowWithin =
  (source: string) =>
  (error: unknown): never => {
    throw error instanceof InputError ? new InputError(`${source}: ${error.message}`) : error;
  };
