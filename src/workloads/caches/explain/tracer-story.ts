import { LIMITS } from "../../../base/limits.js";
import type { DeathCause } from "../../../engine/death-causes.js";
import { LAST_STEPS } from "../observers/trace.js";
import type { StoredStep } from "../measurements/trace.js";
import type { CacheResult } from "../result.js";
import { copyEnds, stepsLeadingTo } from "./last-copy.js";

/** A running holder takes a step in every round. One that takes none in this many is no longer vouched for. */
const SILENT_ROUNDS = 2;

/** Why a copy might exist that the trace does not show. */
export type Doubt = "crashedHolder" | "silentHolder";

export type TracerEnding =
  | { readonly outcome: "alive"; readonly holders: string[] }
  /** Only crashed nodes hold it. A result counts it as extinct. */
  | { readonly outcome: "stranded"; readonly holders: string[] }
  | { readonly outcome: "died"; readonly cause: DeathCause; readonly last: StoredStep }
  /** No cache holds it, and the trace does not show what became of the message that `last` sent. */
  | { readonly outcome: "inFlight"; readonly last: StoredStep }
  /** `last` shows the last copy that the trace can follow. */
  | { readonly outcome: "unknown"; readonly doubt: Doubt; readonly last: StoredStep }
  /** The tracer is a node, which hands out new links to itself, so no copy is its last. */
  | { readonly outcome: "node" };

export type TracerStory = TracerEnding & {
  readonly trial: number;
  readonly tracer: number;
  readonly born: { readonly time: number; readonly node: string };
  /** False if earlier steps may have been pushed out of the trace, so that it may not know every holder. */
  readonly isWhole: boolean;
  /** The steps that lead to its end; for a tracer without one, the last few. */
  readonly steps: StoredStep[];
};

const LATEST_STEPS = 10;
const SIGNS_OF_LIFE = new Set(["request", "serve", "apply", "declined", "late"]);

function showsCrashed({ kind, node, exchange, dropped }: StoredStep): boolean {
  const addressee = dropped?.message === "request" ? exchange?.peer : exchange?.initiator;
  return kind === "crash" || (dropped?.cause === "crashed" && node === addressee);
}

/** The latest step of each node that has a copy in its cache after it. */
function holdersAtEnd(steps: readonly StoredStep[]): { running: StoredStep[]; crashed: StoredStep[] } {
  const latest = new Map<string, StoredStep>();
  const down = new Set<string>();
  for (const step of steps) {
    // A birth is kept when the steps that followed it are not, so in a cut trace it says nothing of the end.
    if (step.kind === "born" && !isWhole(steps)) continue;
    latest.set(step.node, step);
    if (showsCrashed(step)) down.add(step.node);
    else if (SIGNS_OF_LIFE.has(step.kind)) down.delete(step.node);
  }
  const holders = [...latest.values()].filter(({ kind, heldAfter }) => heldAfter || kind === "crash");
  return {
    running: holders.filter(({ node }) => !down.has(node)),
    crashed: holders.filter(({ node }) => down.has(node)),
  };
}

function isWhole(steps: readonly StoredStep[]): boolean {
  return steps.length <= LAST_STEPS;
}

/** A cut trace misses a holder only if that holder took no step in the part that is left. */
function doubtOn(steps: readonly StoredStep[], result: CacheResult): Doubt | null {
  if (isWhole(steps)) return null;
  const { scenario, changes, exchanges, overload, rounds } = result;
  const keepsCaches = [{ ...scenario.faults, crash: undefined }, ...changes].some(
    ({ crash, churn }) => crash?.cache === "kept" || (churn?.cache === "kept" && churn.rate > 0),
  );
  if (keepsCaches) return "crashedHolder";
  const isBrief = rounds - steps[steps.length - LAST_STEPS].time < SILENT_ROUNDS;
  return isBrief || exchanges.noPeer > 0 || overload !== null ? "silentHolder" : null;
}

function endingOf(
  steps: readonly StoredStep[],
  result: CacheResult,
): TracerEnding & { steps?: StoredStep[] } {
  if (result.scenario.items === undefined) return { outcome: "node" };
  const { running, crashed } = holdersAtEnd(steps);
  const nodesOf = (holders: StoredStep[]): string[] => holders.map(({ node }) => node);
  const recent = running.filter(({ time }) => time >= result.rounds - SILENT_ROUNDS);
  if (recent.length > 0) return { outcome: "alive", holders: nodesOf(recent) };
  if (running.length > 0) return { outcome: "unknown", doubt: "silentHolder", last: running[0] };
  const doubt = doubtOn(steps, result);
  if (crashed.length > 0) return { outcome: "stranded", holders: nodesOf(crashed) };

  const ends = copyEnds(steps);
  const final = ends.at(-1);
  if (final === undefined)
    return { outcome: "unknown", doubt: "silentHolder", last: steps[steps.length - 1] };
  const longestFlight = result.datagrams.delayed > 0 ? LIMITS.delayPeriods : 1;
  const end =
    ends.findLast(({ cause, step }) => cause === null && step.time > final.step.time - longestFlight) ??
    final;
  const told = { last: end.step, steps: stepsLeadingTo(steps, end) };
  if (doubt !== null) return { outcome: "unknown", doubt, ...told };
  return end.cause === null
    ? { outcome: "inFlight", ...told }
    : { outcome: "died", cause: end.cause, ...told };
}

/** What the steps of one tracer, in order of time, show of its end, and no more than that. */
export function storyOf(steps: readonly StoredStep[], result: CacheResult): TracerStory {
  const { trial, tracer, time, node } = steps.find(({ kind }) => kind === "born") ?? steps[0];
  const told = { isWhole: isWhole(steps), steps: steps.slice(-LATEST_STEPS) };
  return { trial, tracer, born: { time, node }, ...told, ...endingOf(steps, result) };
}
