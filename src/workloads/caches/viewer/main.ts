// The script of the step viewer in a small run's report.
import { element, show } from "../../../pages/dashboard/dom.js";
import { isLostReply, isOverlap, playbackOf, type StepFrame } from "../explain/frames.js";
import type { Recording } from "../observers/steps.js";
import { drawSequence, type StepWindow } from "../view/sequence.js";
import { nodeTable, stepPanel } from "./step-panel.js";

const ROWS = 14;
/** The window moves when fewer steps than this are left on either side of the current one. */
const MARGIN = 3;
const STEP_MS = 1400;

const playback = playbackOf(JSON.parse(element("viewer").dataset.recording ?? "") as Recording);
const { frames } = playback;
const last = frames.length - 1;
const slider = element<HTMLInputElement>("step-slider");
let [current, first] = [0, 0];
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
  "step-vanish": ({ gone }) => gone.length > 0,
};
const KEYS: Partial<Record<string, () => void>> = {
  ...{ ArrowLeft: back, ArrowRight: next, " ": togglePlay },
  ...{ Home: () => pauseAt(0), End: () => pauseAt(last) },
};

for (const [id, action] of Object.entries({
  "step-back": back,
  "step-next": next,
  "step-play": togglePlay,
  "step-save": saveDiagram,
}))
  element(id).addEventListener("click", action);
for (const [id, isWanted] of Object.entries(JUMPS)) {
  const [button, index] = [element<HTMLButtonElement>(id), frames.findIndex(isWanted)];
  button.disabled = index < 0;
  button.title = index < 0 ? "There is none among these steps." : `Step ${index + 1}`;
  button.addEventListener("click", () => pauseAt(index));
}
slider.addEventListener("input", () => pauseAt(slider.valueAsNumber - 1));
element("step-diagram").addEventListener("click", ({ target }) => {
  const step = (target as Element).closest("[data-step]")?.getAttribute("data-step");
  if (typeof step === "string") pauseAt(Number(step));
});
element("viewer").addEventListener("keydown", (event) => {
  // A button has the space bar to itself, and the browser its shortcuts.
  const isTaken =
    event.altKey ||
    event.ctrlKey ||
    event.metaKey ||
    (event.key === " " && event.target instanceof HTMLButtonElement);
  const action = isTaken ? undefined : KEYS[event.key];
  if (action === undefined) return;
  event.preventDefault();
  action();
});
goTo(0);
