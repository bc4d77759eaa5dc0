import { readFileSync } from "node:fs";
import { ROOT } from "../../docs/pages.js";

const SOURCE = readFileSync(new URL("configs/protocols/message-shuffle.js", ROOT), "utf8");
const FRESH = "received.filter((each) => !cache.includes(each))";

/** The bundled message Shuffle, with one piece of its text replaced. */
export async function shuffleWith(piece = "", replacement = "") {
  if (!SOURCE.includes(piece)) throw new Error(`The module has no ${piece}`);
  const text = SOURCE.replace(piece, replacement);
  return (await import(`data:text/javascript,${encodeURIComponent(text)}`)).default;
}

/** Each has the piece, its replacement, and what the diagnosis must say. */
export const BROKEN = {
  "evicts the items in its first slots": [
    "node.random.sample(spare, spare.length)",
    "spare.sort((a, b) => cache.indexOf(b) - cache.indexOf(a))",
    /where the model has/,
  ],
  "evicts the highest ids": [
    "node.random.sample(spare, spare.length)",
    "spare.sort((a, b) => a - b)",
    /keeps 5\d% of the items that only it holds, where Shuffle keeps 75%/,
  ],
  "drops 2% of the new items from round 40": [
    FRESH,
    `${FRESH}.filter(() => node.round < 40 || node.random.fraction() >= 0.02)`,
    /^From round 40, \d+% of the exchanges that nothing disturbed destroy/,
  ],
  "skips the last item of a reply": [
    "state.request.items, items)",
    "state.request.items, items.slice(0, -1))",
    /of the exchanges that nothing disturbed destroy/,
  ],
  "reads half of each message at three nodes": [
    FRESH,
    `${FRESH}.slice([3, 91, 179].includes(node.id) ? 20 : 0)`,
    /of the exchanges of nodes 3, 91 and 179, and/,
  ],
  "passes one turn in five": [
    "peer === undefined",
    "node.random.below(5) === 0",
    /New holders of an item in a round|Squared change/,
  ],
  "evicts too little": [
    "cache.length < node.cacheSize) cache.push",
    "cache.length < 130) cache.push",
    /from 100 to 130 items/,
  ],
};
