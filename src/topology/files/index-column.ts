import { errorAt } from "../../base/place.js";
import { foldName } from "../../base/suggest.js";
import { isCounting, isNumeric } from "./ids.js";
import type { Row } from "./rows.js";

const INDEX_NAME = /^(?:unnamed:0|(?:edge|link|row)?(?:id|index|idx|no\.?|nr\.?|number)?)$/;
const PAIRS = ["u v", "i j", "a b", "x y", "s t", "head tail", "tail head"];

/** Names such as `u` and `v`, or `city1` and `city2`. */
function arePaired(first: string, second: string): boolean {
  return (
    PAIRS.includes(`${first} ${second}`) || (first !== second && first.slice(0, -1) === second.slice(0, -1))
  );
}

/** The header, if the first column only numbers the rows, as pandas and R write it. */
export function headerOverIndex(head: readonly Row[]): Row | undefined {
  const [header, ...rows] = head.filter(({ cells }) => cells.length > 1);
  if (rows.length === 0 || rows.some(({ cells }) => cells.length < 3)) return undefined;
  const index = rows.map(({ cells }) => cells[0]);
  const [corner, ...names] = header.cells.map(foldName);
  const ids = new Set(rows.flatMap(({ cells }) => cells.map(foldName)));
  const areWords = names.every((name) => name !== "" && !isNumeric(name) && !ids.has(name));
  if (corner === "") {
    const isIndex = index.every((cell) => /^\d+$/.test(cell)) && new Set(index).size === index.length;
    return isIndex && names.length > 1 && (areWords || isCounting(names)) ? header : undefined;
  }
  // R's write.table gives the row numbers no name.
  const isUnnamed = !isNumeric(corner) && rows.every(({ cells }) => cells.length === header.cells.length + 1);
  if (!areWords || rows.length < 3 || !isCounting(index) || !(isUnnamed || INDEX_NAME.test(corner)))
    return undefined;
  if (!isUnnamed && arePaired(names[0], names[1] ?? "")) return header;
  throw errorAt(
    header.line,
    "the first column could number the rows, or be an end of each edge. Set topology.source and topology.target to 2 and 3, or to 1 and 2.",
  );
}
