import type { Death } from "../../engine/node-view.js";
import { html, type Content } from "../charts/markup.js";

const MOST_SHOWN = 3;
const UNTOLD = "If no reason appears here, a run with --trace and gossiplab explain give it.";

const CAUSES: Record<Death["cause"], (node: string) => string> = {
  replyLost: (node) => `its last copy was in a reply to node ${node}, which was lost`,
  replyLate: (node) => `its last copy was in a reply that reached node ${node} after the timeout`,
  noSlot: (node) => `its last copy found no slot at node ${node}, whose cache another exchange had changed`,
  notKept: (node) => `node ${node} received its last copy, and did not keep it`,
  evicted: (node) => `node ${node} evicted its last copy`,
  crash: (node) => `node ${node} crashed with its last copy, which a restart may bring back`,
  wipe: (node) => `node ${node} lost its cache, with the last copy`,
  displaced: (node) => `a new tracer took the slot of its last copy at node ${node}`,
};

/** Why the latest tracers died. `chosen` is the one on the map, if no node holds it; it comes first. */
export function deathNotes(
  deaths: readonly Death[],
  chosen: number | null,
  isAnyDown: boolean,
  idOf: (node: number) => string,
): Content {
  const rank = ({ tracer, round }: Death): number => (tracer === chosen ? Number.MAX_SAFE_INTEGER : round);
  const shown = deaths.toSorted((a, b) => rank(b) - rank(a)).slice(0, MOST_SHOWN);
  const isUntold = chosen !== null && shown[0]?.tracer !== chosen;
  return [
    isUntold &&
      html`<p>
        No running node holds tracer ${chosen}.
        ${isAnyDown ? "If a crashed one has it, a restart brings it back." : UNTOLD}
      </p>`,
    shown.map(
      ({ tracer, round, node, cause }) =>
        html`<p>
          <strong>Tracer ${tracer} ${cause === "crash" ? "went down" : "died"} in round ${round}:</strong>
          ${CAUSES[cause](idOf(node))}.
        </p>`,
    ),
  ];
}
