import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { startRun } from "../../../cluster/start.js";
import { isForeseen, messageOf } from "../../base/errors.js";
import { socketCapacity } from "../../network/sockets.js";
import type { ResultFolder } from "../../results/folder.js";
import {
  inputsOf,
  refuseChanged,
  replacedModules,
  withCopiesIn,
  withModuleCopy,
  type Input,
} from "../../results/inputs.js";
import type { CommonResult } from "../../results/result.js";
import { finishedResult } from "../../run/resume.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { mostTrials } from "../../scenario/trials.js";
import { openSource } from "../../workloads/open.js";

/** The descriptors of a thread's event loop, and of its run's log. */
const DESCRIPTORS_PER_THREAD = 16;

/** A run that belongs to a set of runs. */
export interface PointRun {
  readonly scenario: CommonScenario;
  /** Its protocol, if a program gave that as an object. */
  readonly handlers?: object;
  /** The path of its run folder. */
  readonly path: string;
  /** The folder of the whole set, and the input files as they were when that began. */
  readonly home: ResultFolder;
  readonly inputs: readonly Input[];
}

export type PointOutcome =
  | { readonly status: "done"; readonly result: CommonResult }
  | { readonly status: "failed"; readonly failure: string }
  | { readonly status: "unfinished" };

export function failedWith(error: unknown): PointOutcome {
  return {
    status: "failed",
    failure: `${isForeseen(error) ? "" : "Internal error: "}${messageOf(error)}`,
  };
}

export function refuseChangedInputs(
  before: readonly Input[],
  now: readonly Input[],
  home: ResultFolder,
): void {
  for (const input of now) {
    const earlier = before.find(({ path }) => path === input.path);
    if (earlier !== undefined) refuseChanged(earlier, input, `the sweep in ${home.path} began`);
  }
}

/** Runs a point, takes it up where it was interrupted, or finds it done. It never rejects. */
async function runPoint(point: PointRun, signal: AbortSignal): Promise<PointOutcome> {
  const play = async (): Promise<CommonResult> => {
    const { scenario, handlers = scenario.protocol } = point;
    const source = { input: { ...scenario, protocol: handlers }, folder: "." };
    const replaced = replacedModules(withCopiesIn(point.home, point.inputs));
    const experiment = await openSource(withModuleCopy(source, replaced));
    refuseChangedInputs(point.inputs, inputsOf(experiment.scenario), point.home);
    return (await startRun(experiment, { out: point.path, resume: true, inputsHome: point.home, signal })).run
      .finished;
  };
  try {
    const result = finishedResult(point.path, point.scenario) ?? (await play());
    if (result.failure !== null) return { status: "failed", failure: result.failure };
    return result.partial ? { status: "unfinished" } : { status: "done", result };
  } catch (error) {
    return failedWith(error);
  }
}

/** How many such points fit side by side: each takes a thread a trial. A live one needs the host to itself. */
function roomFor(scenario: CommonScenario): number {
  const { mode, workers, nodes } = scenario;
  if (mode === "live") return 1;
  const threads = workers === "auto" ? availableParallelism() : workers;
  const affordable = mode === "stepped" ? socketCapacity() / (nodes + DESCRIPTORS_PER_THREAD) : Infinity;
  return Math.max(1, Math.floor(Math.min(threads, affordable) / mostTrials(scenario)));
}

/** Runs points on this host. Those that have not begun at a stop get no outcome. */
export async function runPoints<Given extends PointRun>(
  points: readonly Given[],
  signal: AbortSignal,
  onOutcome: (point: Given, outcome: PointOutcome) => void,
): Promise<void> {
  const lanes = points.reduce((fewest, { scenario }) => Math.min(fewest, roomFor(scenario)), points.length);
  const remaining = points.toReversed();
  const playLane = async (): Promise<void> => {
    for (let point = remaining.pop(); point !== undefined && !signal.aborted; point = remaining.pop())
      onOutcome(point, await runPoint(point, signal));
  };
  setMaxListeners(0, signal);
  await Promise.all(Array.from({ length: lanes }, playLane));
}
