import { InputError, messageOf, RunFailure } from "./errors.js";

/** An error on its way between threads, which would otherwise lose its class. */
export interface PackedError {
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
}

export function packError(error: unknown): PackedError {
  const { name = "Error", stack } = error instanceof Error ? error : {};
  return { name, message: messageOf(error), stack };
}

export function unpackError({ name, message, stack }: PackedError): Error {
  if (name === InputError.name) return new InputError(message.split("\n"));
  if (name === RunFailure.name) return new RunFailure(message);
  return Object.assign(new Error(message), { stack });
}
