// The words in braces, such as {name}, that stand for a node's own values in a command or a variable.

export const PLACEHOLDERS = [
  "id",
  "name",
  "address",
  "first",
  "neighbours",
  "folder",
  "tracer",
  "item",
] as const;

/** In order: a shell's `${word}`, an escaped `{{word}}`, and a plain `{word}`. */
const BRACED_WORD = /\$\{\w+\}|\{\{(\w+)\}\}|\{(\w+)\}/g;

/** The words in single braces, whether or not they are placeholders. */
export function bracedWords(text: string): string[] {
  return [...text.matchAll(BRACED_WORD)].flatMap((match) => match.at(2) ?? []);
}

/** Replaces each placeholder that has a value, and turns `{{id}}` into `{id}`. All other braces stay. */
export function filled(text: string, values: Readonly<Record<string, string | number>>): string {
  return text.replace(BRACED_WORD, (whole, escaped?: string, name?: string) => {
    if (PLACEHOLDERS.some((each) => each === escaped)) return `{${escaped}}`;
    return name !== undefined && Object.hasOwn(values, name) ? String(values[name]) : whole;
  });
}
