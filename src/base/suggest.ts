import { distance } from "fastest-levenshtein";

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
