import { table } from "../../../pages/elements.js";
import { html, svg, type Markup } from "../../../pages/charts/markup.js";
import { element, show } from "../../../pages/dashboard/dom.js";
import { isLostReply, isOverlap, playbackOf, type Playback, type StepFrame } from "../explain/frames.js";
import { itemName, markedItems, stepSentences, type MarkedItem } from "../explain/step-text.js";
import type { Recording } from "../observers/steps.js";
import { drawItem, drawSequence, type StepWindow } from "../view/sequence.js";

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

function stepPanel({ recording }: Playback, frame: StepFrame): Markup {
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

function nodeTable({ recording, frames }: Playback, { step, caches, waitingSince, down }: StepFrame): Markup {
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

// The script of the step viewer in a small run's report.

const ROWS = 14;
/** The window moves when fewer steps than this are left on either side of the current one. */
const MARGIN = 3;
const STEP_MS = 1400;

const playback = playbackOf(JSON.parse(element("viewer").dataset.recording ?? "") as Recording);
const { frames } = playback;
const last = frames.length - 1;
const slider = element<HTMLInputElement>("step-slider");
let current = 0;
let first = 0;
let timer: ReturnType<typeof setInterval> | undefined;

const shownSteps = (): StepWindow => ({ first, end: Math.min(frames.length, first + ROWS) });
const within = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

function goTo(index: number): void {
  current = within(index, 0, last);
  first = within(within(first, current + MARGIN + 1 - ROWS, current - MARGIN), 0, frames.length - ROWS);
  slider.valueAsNumber = current + 1;
  show("step-number", `Step ${current + 1} of ${frames.length}`);
  show("step-diagram", drawSequence(playback, { ...shownSteps(), current }));
  show("step-panel", stepPanel(playback, frames[current]));
  show("step-nodes", nodeTable(playback, frames[current]));
}

function setPlaying(isPlaying: boolean): void {
  clearInterval(timer);
  timer = isPlaying
    ? setInterval(() => (current < last ? goTo(current + 1) : setPlaying(false)), STEP_MS)
    : undefined;
  show("step-play", isPlaying ? "Pause" : "Play");
  if (isPlaying) goTo(current < last ? current + 1 : 0);
}

function pauseAt(index: number): void {
  setPlaying(false);
  goTo(index);
}

function saveDiagram(): void {
  const window = shownSteps();
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([drawSequence(playback, window).text], { type: "image/svg+xml" }));
  link.download = `steps-${window.first + 1}-${window.end}.svg`;
  link.click();
}

const togglePlay = (): void => setPlaying(timer === undefined);
const [back, next] = [-1, 1].map((by) => () => pauseAt(current + by));
const JUMPS: Record<string, (frame: StepFrame) => boolean> = {
  "step-lost-reply": isLostReply,
  "step-overlap": isOverlap,
};
const deaths = frames.filter(({ gone }) => gone.length > 0);
const nextDeath = (): void => pauseAt((deaths.find(({ index }) => index > current) ?? deaths[0]).index);
const KEYS: Partial<Record<string, () => void>> = {
  ...{ ArrowLeft: back, ArrowRight: next, " ": togglePlay },
  ...{ Home: () => pauseAt(0), End: () => pauseAt(last) },
};

for (const [id, action] of Object.entries({
  "step-back": back,
  "step-next": next,
  "step-play": togglePlay,
  "step-save": saveDiagram,
  "step-vanish": nextDeath,
}))
  element(id).addEventListener("click", action);
for (const [id, isWanted] of Object.entries(JUMPS)) {
  const [button, index] = [element<HTMLButtonElement>(id), frames.findIndex(isWanted)];
  button.disabled = index < 0;
  button.title = index < 0 ? "There is none among these steps." : `Step ${index + 1}`;
  button.addEventListener("click", () => pauseAt(index));
}
slider.addEventListener("input", () => pauseAt(slider.valueAsNumber - 1));
element<HTMLButtonElement>("step-vanish").disabled = deaths.length === 0;
show("step-deaths", [
  deaths.length === 0 ? "No item dies in these steps." : "Go to the death of:",
  deaths.flatMap(({ gone, index }) =>
    gone.map(
      (item) =>
        html`<button type="button" data-step="${index}">item ${itemName(playback.recording, item)}</button>`,
    ),
  ),
]);
element("viewer").addEventListener("click", ({ target }) => {
  const step = (target as Element).closest("[data-step]")?.getAttribute("data-step");
  if (typeof step === "string") pauseAt(Number(step));
});
addEventListener("keydown", (event) => {
  // A button has the space bar to itself, and the browser its shortcuts. Outside the viewer, only the arrows are free.
  const isShortcut = event.altKey || event.ctrlKey || event.metaKey;
  const isFree = event.key.startsWith("Arrow") || element("viewer").contains(document.activeElement);
  const isTaken = isShortcut || !isFree || (event.key === " " && event.target instanceof HTMLButtonElement);
  const action = isTaken ? undefined : KEYS[event.key];
  if (action === undefined) return;
  event.preventDefault();
  action();
});
goTo(0);
