// Numbers for people, in the terminal and on pages alike, whatever the user's locale.

/** Stands for a figure that was not measured. */
export const MISSING = "-";

/** The name of a scenario that was given none. */
export const UNNAMED = "scenario";

/** By the number of decimals. Making a format takes far longer than using it. */
const FORMATS: Intl.NumberFormat[] = [];
let listFormat: Intl.ListFormat | undefined;

/** 2500.25 as `2,500.3`, with exactly `places` decimals. */
export function decimal(value: number | null | undefined, places = 3): string {
  if (value === null || value === undefined) return MISSING;
  FORMATS[places] ??= new Intl.NumberFormat("en-US", {
    minimumFractionDigits: places,
    maximumFractionDigits: places,
    signDisplay: "negative",
  });
  return FORMATS[places].format(value);
}

export function signed(value: number | null | undefined, places = 3): string {
  const text = decimal(value, places);
  return /^[^-]*[1-9]/.test(text) ? `+${text}` : text;
}

export function grouped(value: number | null | undefined): string {
  return decimal(value, 0);
}

/** Four significant digits, for a figure of unknown size. */
export function significant(value: number | null | undefined): string {
  if (value === null || value === undefined) return MISSING;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return value.toExponential(3);
  return size >= 1000 ? grouped(value) : String(Number(value.toPrecision(4)));
}

/** 0.125 as `12.5%`, with at most `places` decimals. */
export function percent(share: number, places = 2): string {
  return `${Number((share * 100).toFixed(places))}%`;
}

/** A percentage with exactly `places` decimals, so that a column lines up. */
export function fixedPercent(share: number | null, places = 1): string {
  return share === null ? MISSING : `${decimal(100 * share, places)}%`;
}

/** 23,680 as `23.7 kbit/s`. */
export function bitRate(bitsPerSecond: number): string {
  const step = Math.min(3, Math.max(0, Math.floor(Math.log10(bitsPerSecond) / 3)));
  return `${Number((bitsPerSecond / 1000 ** step).toPrecision(3))} ${["", "k", "M", "G"][step]}bit/s`;
}

export function clockTime(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 100) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${decimal(minutes / 60, 1)} h`;
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `a, b and c`. */
export function listed(names: readonly string[]): string {
  return (listFormat ??= new Intl.ListFormat("en-GB")).format(names);
}

/** Text as one word of a POSIX shell, quoted only if need be. */
export function shellWord(text: string): string {
  // A line break is spelt out, so that the word stays on one line.
  if (text.includes("\n"))
    return `"$(printf %b ${shellWord(text.replaceAll("\\", "\\\\").replaceAll("\n", "\\n"))})"`;
  return /^[\p{L}\p{N}_./:=%-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A user's name as part of a line. A break in it could pass what follows off as a line of ours. */
export const oneLine = (name: string): string => name.replace(/[\t-\r\u0085\u2028\u2029]+/g, " ");

/** At most `most` characters, of which the last is `…` if any were left out. */
export function clipped(text: string, most: number): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** `rounds 60-199`. `to` is the first round after them. */
export const roundsOf = ({ from, to }: Readonly<Record<"from" | "to", number>>): string =>
  to - from === 1 ? `round ${from}` : `rounds ${from}-${to - 1}`;
