import { errorAt } from "../../base/place.js";
import { quoted } from "../../base/suggest.js";
import type { GraphBuilder } from "./graph-builder.js";
import { isComment, linesOf } from "./rows.js";

const ARROW = /\s*(<-+>|-+>|<-+|--+|=>|→)\s*/;
const ID = /^(?:"[^"]+"|[^\s,;|"]+)$/;

/** Ids and arrows by turns, or null. */
function chainOf(written: string): string[] | null {
  const parts = written.trim().replace(/\s*;$/, "").split(ARROW);
  const isChain = parts.length > 1 && parts.every((part, index) => index % 2 === 1 || ID.test(part));
  return isChain ? parts.map((part) => part.replaceAll('"', "")) : null;
}

const isSkipped = (written: string): boolean => written.trim() === "" || isComment(written);

export function startsWithArrow(text: string): boolean {
  for (const { written } of linesOf(text)) if (!isSkipped(written)) return chainOf(written) !== null;
  return false;
}

/** Reads `a -> b` and `b <- a` as one link, and `a -- b` and `a <-> b` as an edge. */
export function readArrows(text: string, graph: GraphBuilder): void {
  for (const { written, line } of linesOf(text)) {
    const chain = isSkipped(written) ? [] : chainOf(written);
    if (chain === null)
      throw errorAt(
        line,
        `${quoted(written)} is not an edge. Write a -> b or a -- b, with "quotes" around an id that has a space.`,
      );
    for (let index = 1; index < chain.length; index += 2) {
      const [left, arrow, right] = chain.slice(index - 1, index + 2);
      const [pointsLeft, pointsRight] = [arrow.startsWith("<"), /[>→]$/.test(arrow)];
      graph.addEdge(pointsLeft ? right : left, pointsLeft ? left : right, pointsLeft !== pointsRight, line);
    }
  }
}
