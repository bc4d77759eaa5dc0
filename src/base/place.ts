import { InputError } from "./errors.js";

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
