import { fstatSync, writeFileSync } from "node:fs";

export const EXIT = { failed: 1, badInput: 2, notAgreed: 3 } as const;

/** Users' names and ids may hold control characters and direction marks, which a terminal would obey. */
const UNSAFE = /[^\P{Cc}\n\t]|[\p{Bidi_Control}\u2028\u2029]/gu;

export function plain(text: string): string {
  return text.replace(UNSAFE, "\uFFFD");
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Node's own stream for a file takes a short write, as on a disk that fills up, for a whole one. */
function writeLine(text: string): void {
  const { stdout } = process;
  if (!fstatSync(stdout.fd).isFile()) return void stdout.write(`${text}\n`);
  try {
    writeFileSync(stdout.fd, `${text}\n`);
  } catch (error) {
    stdout.emit("error", error);
  }
}

/** A command's answer, on standard output. */
export function print(text: string): void {
  writeLine(plain(text));
}

/** Anything else, on standard error, so that the answer can be piped. */
export function tell(text: string): void {
  process.stderr.write(`${plain(text)}\n`);
}

export function answer<Value>(
  options: { readonly json?: boolean },
  value: Value,
  inWords: (value: Value) => string,
): void {
  if (options.json === true) writeLine(JSON.stringify(value).replace(UNSAFE, escaped));
  else print(inWords(value));
}
