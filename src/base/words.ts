import { grouped } from "./numbers.js";

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `a, b and c`. */
export const listed = (names: readonly string[]): string => new Intl.ListFormat("en-GB").format(names);
