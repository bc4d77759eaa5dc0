/** Users' names and ids may hold control characters, which a terminal would obey. */
export function plain(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");
}

/** A command's answer, on standard output. */
export function print(text: string): void {
  process.stdout.write(`${plain(text)}\n`);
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
  if (options.json === true) process.stdout.write(`${JSON.stringify(value)}\n`);
  else print(inWords(value));
}
