import { counted } from "../../../base/words.js";
import type { NodeView } from "../../../engine/node-view.js";
import { table } from "../../../pages/elements.js";
import { html, type Markup } from "../../../pages/charts/markup.js";
import { tracersInWords } from "../../../pages/view.js";
import type { CacheScenario } from "../experiment.js";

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

export function nodeCard(view: NodeView, { items }: CacheScenario, idOf: (node: number) => string): Markup {
  const { active, passive, cache, exchanges } = view;
  const itemsAreNodes = items === undefined;
  const rows = exchanges.map(({ round, peer, role, ending }) => [
    round,
    `${role === "initiator" ? "to" : "from"} ${idOf(peer)}`,
    ENDINGS[ending],
  ]);
  const held = tracersInWords(view);
  const listed = cache.slice(0, MOST_ITEMS_LISTED).map(itemsAreNodes ? idOf : String);
  const unlisted = cache.length - MOST_ITEMS_LISTED;
  return html`${view.paused && html`<p><strong>Paused</strong></p>`}
    <p>
      Active thread: <strong>${active === "awaitingReply" ? "awaiting a reply" : active}</strong><br />
      Passive thread: <strong>${passive}</strong><br />
      Cache: ${counted(cache.length, itemsAreNodes ? "link" : "item")}, with ${held}
    </p>
    <p class="note cache">${listed.join(", ")}${unlisted > 0 && ` and ${unlisted} more`}</p>
    ${table(["Round", "Request", "Outcome"], rows, { caption: "Last exchanges", wordColumns: [1, 2] })}`;
}
