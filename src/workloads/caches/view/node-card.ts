import { counted } from "../../../base/words.js";
import type { NodeView } from "../../../engine/node-group.js";
import { table } from "../../../pages/blocks.js";
import { html, type Markup } from "../../../pages/charts/markup.js";

const MOST_ITEMS_LISTED = 200;

const ENDINGS: Record<NodeView["exchanges"][number]["ending"], string> = {
  completed: "completed",
  overlapped: "overlapped",
  timedOut: "timed out",
  refused: "was refused",
  abandoned: "abandoned",
  served: "served",
  declined: "answered busy",
};

export function nodePanel(view: NodeView, idOf: (node: number) => string, itemsAreNodes: boolean): Markup {
  const { id, label, active, passive, cache, tracers, exchanges, state } = view;
  const rows = exchanges.map(({ round, peer, role, ending }) => [
    round,
    `${role === "initiator" ? "to" : "from"} ${idOf(peer)}`,
    ENDINGS[ending],
  ]);
  const held = tracers.length === 0 ? "no tracer" : `tracer ${tracers.toSorted((a, b) => a - b).join(", ")}`;
  const listed = cache.slice(0, MOST_ITEMS_LISTED).map(itemsAreNodes ? idOf : String);
  const unlisted = cache.length - MOST_ITEMS_LISTED;
  const heading = html`<h3>Node ${id}${label !== null && label !== id && ` (${label})`}</h3>`;
  if (state !== undefined) {
    return html`${heading}
      <p>
        <strong>${passive === "crashed" ? "Crashed" : "Running"}</strong
        >${tracers.length > 0 && `, with ${held}`}
      </p>
      ${state !== "" && html`<pre class="note state">${state}</pre>`}`;
  }
  return html`${heading}
    <p>
      Active thread: <strong>${active === "awaitingReply" ? "awaiting a reply" : active}</strong><br />
      Passive thread: <strong>${passive}</strong><br />
      Cache: ${counted(cache.length, itemsAreNodes ? "link" : "item")}, with ${held}
    </p>
    <p class="note cache">${listed.join(", ")}${unlisted > 0 && ` and ${unlisted} more`}</p>
    ${table(["Round", "Request", "Outcome"], rows, { caption: "Last exchanges", wordColumns: [1, 2] })}`;
}
