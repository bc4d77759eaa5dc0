import { counted, listed } from "../../../base/words.js";
import { section } from "../../../pages/elements.js";
import { html, type Markup } from "../../../pages/charts/markup.js";
import type { StepViewer } from "../../../pages/report.js";
import { STEPS_FIGURE } from "../../../pages/view.js";
import type { ResultFolder } from "../../../results/folder.js";
import { firstLosses, playbackOf, stepsAround } from "../explain/frames.js";
import { itemName } from "../explain/step-text.js";
import { readSteps } from "../measurements/trace.js";
import type { Recording } from "../observers/steps.js";
import { drawSequence } from "./sequence.js";

export const STEP_SCRIPT = "workloads/caches/viewer/main.js";

const ROWS = { fewest: 14, most: 26 };

/** The steps in which items are first destroyed, or else the first ones. */
function stepsFigure(recording: Recording): Markup {
  const playback = playbackOf(recording);
  const losses = firstLosses(playback);
  const first = losses.length === 0 ? 0 : stepsAround(playback, losses[0])[0].index;
  const last = losses.findLast(({ index }) => index < first + ROWS.most)?.index ?? first;
  return drawSequence(playback, {
    first,
    end: Math.min(recording.steps.length, Math.max(last + 1, first + ROWS.fewest)),
  });
}

function viewerSection(recording: Recording): Markup {
  const { steps, isCut, tracers } = recording;
  const button = (id: string, text: string): Markup =>
    html`<button type="button" id="step-${id}">${text}</button>`;
  const followed =
    tracers.length > 0 && `Followed as tracers: ${listed(tracers.map((item) => itemName(recording, item)))}.`;
  return section(
    "Step by step",
    html`<div id="viewer" data-recording="${JSON.stringify(recording)}">
      <div class="step-controls">
        ${button("back", "Back")} ${button("play", "Play")} ${button("next", "Next")}
        <input id="step-slider" type="range" min="1" max="${steps.length}" value="1" aria-label="Step" />
        <span id="step-number"></span>
        ${button("lost-reply", "First lost reply")} ${button("overlap", "First overlap")}
        ${button("vanish", "Next item to die")} ${button("save", "Save as SVG")}
      </div>
      <div id="step-deaths" class="step-controls"></div>
      <div id="step-diagram" tabindex="0" aria-label="Sequence diagram"></div>
      <div class="columns">
        <div id="step-panel" aria-live="polite"></div>
        <div id="step-nodes"></div>
      </div>
      <noscript><p>The viewer needs JavaScript. ${STEPS_FIGURE} shows a part of it.</p></noscript>
      <p class="note">
        ${isCut ? "The first" : "All"} ${counted(steps.length, "step")} of the first trial. ${followed} The
        left and right arrow keys take a step, and the space bar plays and pauses.
      </p>
    </div>`,
  );
}

/** Null for a run that was not recorded step by step. */
export function stepViewerOf(folder: ResultFolder): StepViewer | null {
  const recording = readSteps(folder);
  if (recording === null || recording.steps.length === 0) return null;
  return { section: viewerSection(recording), figure: stepsFigure(recording), script: STEP_SCRIPT };
}
