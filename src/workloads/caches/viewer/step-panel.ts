import { table } from "../../../pages/blocks.js";
import { html, svg, type Markup } from "../../../pages/charts/markup.js";
import type { Playback, StepFrame } from "../explain/frames.js";
import { itemName, markedItems, stepSentences, type MarkedItem } from "../explain/step-text.js";
import { drawItem } from "../view/sequence.js";

/** Each item with its marks in words, so that nothing rests on a colour. */
function itemList(name: string, title: string, items: readonly MarkedItem[]): Markup {
  const entries = items.map((item) => {
    const words = item.marks.map((mark) => (mark === "gone" ? "gone for good" : mark)).join(", ");
    const chip = svg`<svg class="chart" role="img" aria-label="${item.name}" width="24" height="22" font-size="12">${drawItem(item, 2, 11)}</svg>`;
    return html`<li data-item="${item.name}">${chip}<span>${words}</span></li>`;
  });
  return html`<div>
    <h4>${title}</h4>
    <ul class="items" id="step-${name}">
      ${entries}
    </ul>
  </div>`;
}

export function stepPanel({ recording }: Playback, frame: StepFrame): Markup {
  const { step, arrival } = frame;
  const { before, message, after } = markedItems(recording, frame);
  const id = recording.ids[step.node];
  return html`<p class="lead">${stepSentences(recording, frame)}</p>
    <div class="step-caches">
      ${itemList("before", `Node ${id} before`, before)}
      ${arrival !== null && itemList("message", `The ${arrival.isLost ? "lost " : ""}${arrival.kind}`, message)}
      ${itemList("after", `Node ${id} after`, after)}
    </div>`;
}

export function nodeTable(
  { recording, frames }: Playback,
  { step, caches, waitingSince, down }: StepFrame,
): Markup {
  const rows = recording.ids.map((id, node) => {
    const since = waitingSince[node];
    const active =
      since === null ? "idle" : `waits for ${recording.ids[frames[since].step.exchange?.peer ?? 0]}`;
    const isServing = step.node === node && (step.kind === "serve" || step.kind === "declined");
    const passive = isServing ? `answers ${recording.ids[step.exchange?.initiator ?? 0]}` : "listens";
    const cache = caches[node].map((item) => itemName(recording, item)).join(" ");
    return [id, ...(down[node] ? ["down", "down"] : [active, passive]), cache];
  });
  return table(["Node", "Active thread", "Passive thread", "Cache"], rows, { wordColumns: [1, 2, 3] });
}
