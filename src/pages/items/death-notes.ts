import type { Death } from "../../engine/node-view.js";
import { html, type Content } from "../charts/markup.js";
import { deathAccount } from "./death-words.js";

const MOST_SHOWN = 3;
const UNTOLD = "If no reason appears here, a run with --trace and gossiplab explain give it.";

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
    shown.map(({ tracer, round, node, from, reason }) => {
      const scene = { node: idOf(node), from: from === undefined ? undefined : idOf(from) };
      return html`<p>
        <strong>Tracer ${tracer} ${reason === "stranded" ? "went down" : "died"} in round ${round}:</strong>
        ${deathAccount(reason, scene)}
      </p>`;
    }),
  ];
}
