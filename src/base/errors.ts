/** Something the user gave cannot be used. The message names the key or line, and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** The input was fine, but the run could not go on. The message is all that the user needs. */
export class RunFailure extends Error {
  override readonly name = "RunFailure";
}

/** Its message is written for users. Any other error is a fault in gossiplab. */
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
