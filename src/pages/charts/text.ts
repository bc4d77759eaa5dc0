// Fits text into a drawing. No font is at hand to measure, so widths are generous guesses for 12-pixel Helvetica.
import { sum } from "../../base/totals.js";

const WIDTHS: [RegExp, number][] = [
  [/[ijl.,:;'|!]/, 3.1],
  [/[ ftrI()[\]/-]/, 4],
  [/[mwMW%@…]/, 11],
  [/[A-Z]/, 8.6],
  [/[ -ÿ−]/, 6.9],
];
const WIDEST = 12;

export const widthOf = (text: string): number =>
  sum([...text].map((character) => WIDTHS.find(([kind]) => kind.test(character))?.[1] ?? WIDEST));

/** The longest start of `text` that is at most `room` pixels wide, but at least one character. */
function startOf(text: string, room: number): string {
  let width = 0;
  return [...text]
    .filter((character, index) => (width += widthOf(character)) <= room || index === 0)
    .join("");
}

export function fitted(text: string, room: number): string {
  return widthOf(text) <= room ? text : `${startOf(text, room - widthOf("…"))}…`;
}

/** Lines of at most `room` pixels, broken at spaces where there are any. */
export function linesOf(text: string, room: number): string[] {
  const lines: string[] = [];
  for (let rest = text.trim(); rest !== "";) {
    const start = startOf(rest, room);
    const space = start === rest ? -1 : rest.lastIndexOf(" ", start.length);
    lines.push(space > 0 ? rest.slice(0, space) : start);
    rest = rest.slice(lines[lines.length - 1].length).trim();
  }
  return lines;
}
