import { decimal } from "../../../base/numbers.js";
import { section, wrapped } from "../../../base/terminal.js";
import { sum } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import { firstLosses, lossCause, stepsAround, type Playback, type StepFrame } from "./frames.js";
import { itemName, stepSentences } from "./step-text.js";

function stepLines({ recording }: Playback, frame: StepFrame): string[] {
  const { time, node, before, after } = frame.step;
  const [was, is] = [before, after].map(
    (cache) => `[${cache.map((item) => itemName(recording, item)).join(" ")}]`,
  );
  const showsCache = was !== is || ["request", "serve", "apply"].includes(frame.step.kind);
  return [
    ...wrapped(`${frame.index + 1}. (round ${decimal(time, 2)}) ${stepSentences(recording, frame)}`, "   "),
    ...(showsCache
      ? wrapped(`cache of node ${recording.ids[node]}: ${was === is ? was : `${was} → ${is}`}`, "  ", 3).map(
          (line) => `   ${line}`,
        )
      : []),
  ];
}

export function allStepsInText(playback: Playback): string[] {
  const { frames, recording } = playback;
  const title = `${recording.isCut ? "The first" : "All"} ${counted(frames.length, "step")} of trial 0`;
  return section(
    title,
    frames.flatMap((frame) => stepLines(playback, frame)),
  );
}

/** For each cause, the exchanges in which it first destroyed an item. */
export function lossesInText(playback: Playback): string[] {
  const { frames, recording } = playback;
  const gone = sum(frames.map((frame) => frame.gone.length));
  return [
    ...firstLosses(playback).flatMap((loss) =>
      section(
        `The first item to be destroyed by ${lossCause(loss)}`,
        stepsAround(playback, loss).flatMap((frame) => stepLines(playback, frame)),
      ),
    ),
    `${counted(gone, "item")} vanished in ${recording.isCut ? "the first " : "the "}${counted(frames.length, "step")} of trial 0.`,
  ];
}
