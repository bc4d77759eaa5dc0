import { InputError, quoted } from "../../../base/errors.js";
import { wrapped } from "../../../base/terminal.js";
import { counted } from "../../../base/words.js";
import { headline } from "../../../pages/text/parts.js";
import { FILES, REPORT_FILE, shellPath, type ResultFolder } from "../../../results/folder.js";
import type { ExplainOptions, Explanation } from "../../explanation.js";
import { STEP_BOUNDS } from "../observers/steps.js";
import { readSteps, readTrace } from "../measurements/trace.js";
import type { CacheResult } from "../result.js";
import { cacheScenarioLine } from "../view/brief.js";
import { playbackOf } from "./frames.js";
import { allStepsInText, lossesInText } from "./step-text.js";
import { storyInSteps, storyTable } from "./story-text.js";
import { storyOf, type TracerStory } from "./tracer-story.js";

const SEE_CACHES = "To see whole caches, in a small run: gossiplab run six-nodes";
const NOT_RECORDED = `only a run of up to ${STEP_BOUNDS.nodes} nodes with caches of up to ${STEP_BOUNDS.cacheSize}, and in live mode one worker, is recorded step by step. Try gossiplab run six-nodes.`;

function readStories(folder: ResultFolder, result: CacheResult): TracerStory[] {
  const again = `gossiplab run ${shellPath(folder.pathOf(folder.has(FILES.replay) ? FILES.replay : FILES.scenario))} --trace`;
  if (!result.scenario.trace) throw new InputError(`That run was not traced. Run it again: ${again}`);
  const traces = readTrace(folder, `Restore it, or run the scenario again: ${again}`);
  if (traces.length > 0) return traces.map((steps) => storyOf(steps, result));
  const followsNone = result.scenario.tracers === 0 && result.observed.inserted.length === 0;
  throw new InputError(
    followsNone
      ? `That run followed no tracer. Run it with some: ${again} --set tracers=10`
      : `${folder.pathOf(FILES.trace)} is empty. Run the scenario again, to its end: ${again}`,
  );
}

function withNumber(stories: TracerStory[], key: "trial" | "tracer", wanted: string): TracerStory[] {
  const found = stories.filter((story) => String(story[key]) === wanted.trim());
  if (found.length > 0) return found;
  const last = stories.reduce((most, story) => Math.max(most, story[key]), 0);
  throw new InputError(
    `--${key}: the trace has no ${key} ${quoted(wanted)}. Use a number from 0 to ${last}.`,
  );
}

function chosen(all: TracerStory[], { tracer, trial }: ExplainOptions): TracerStory[] {
  if (tracer === undefined && trial === undefined) return all;
  const ofTrial = withNumber(all, "trial", trial ?? "0");
  return tracer === undefined ? ofTrial : withNumber(ofTrial, "tracer", tracer);
}

/** A line for each tracer, and the steps of the first that died of each cause. */
function overview(stories: TracerStory[], tracedTrials: number, result: CacheResult, path: string): string[] {
  const deaths = stories.filter((story) => story.outcome === "died");
  const examples = deaths.filter((story) => story === deaths.find(({ cause }) => cause === story.cause));
  const untraced =
    tracedTrials < result.trials
      ? ` Only the first ${tracedTrials} of ${result.trials} trials were traced.`
      : "";
  return [
    ...storyTable(stories),
    "",
    ...examples.flatMap(storyInSteps),
    ...wrapped(
      `The trace shows the death of ${deaths.length} of ${counted(stories.length, "tracer")}.${untraced}`,
    ),
    `For the steps of any one: gossiplab explain ${path} --trial N --tracer N`,
  ];
}

export function explain(folder: ResultFolder, result: CacheResult, options: ExplainOptions): Explanation {
  const recording = readSteps(folder);
  if (options.steps === true && recording === null) throw new InputError(`--steps: ${NOT_RECORDED}`);
  const isOfOne = options.tracer !== undefined || options.trial !== undefined;
  if (options.steps === true && isOfOne)
    throw new InputError("--steps shows all items of the first trial. Leave out --tracer and --trial.");
  const playback = recording === null || isOfOne ? null : playbackOf(recording);
  const hasTracers = result.scenario.trace && result.scenario.tracers + result.observed.inserted.length > 0;
  const all = playback !== null && !hasTracers ? [] : readStories(folder, result);
  const tracers = chosen(all, options);
  const tracedTrials = new Set(all.map(({ trial }) => trial)).size;
  const inWords = (): string => {
    const where = shellPath(folder.path);
    const stories =
      options.tracer === undefined
        ? overview(tracers, tracedTrials, result, where)
        : tracers.flatMap(storyInSteps);
    const body =
      playback === null
        ? [...stories, ...(isOfOne ? [] : [SEE_CACHES])]
        : options.steps === true
          ? allStepsInText(playback)
          : [
              ...(hasTracers ? [...stories, ""] : []),
              ...lossesInText(playback),
              `For every step: gossiplab explain ${where} --steps, or its ${REPORT_FILE}`,
            ];
    return [headline(result.scenario, cacheScenarioLine(result.scenario)), "", ...body].join("\n").trimEnd();
  };
  return { value: { trials: result.trials, tracedTrials, tracers, recording }, inWords };
}
