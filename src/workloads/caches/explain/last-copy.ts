import type { StoredStep } from "../measurements/trace.js";

export type DeathCause =
  | "requestLost"
  | "replyLost"
  | "replyLate"
  | "refused"
  | "abandoned"
  | "overlap"
  | "unplaced"
  | "notKept"
  | "evicted"
  | "crash"
  | "wipe"
  | "displaced";

/** How one copy, in a cache or in a message, came to its end. */
export interface CopyEnd {
  /** Null for a message that the trace sees neither arrive nor fail. */
  readonly cause: DeathCause | null;
  readonly step: StoredStep;
}

/** A crash and the wipe that goes with it are apart by no more than a late clock, in rounds. */
const SAME_CHANGE = 0.5;

function inSameExchange({ exchange: a }: StoredStep, { exchange: b }: StoredStep): boolean {
  return a !== undefined && a.initiator === b?.initiator && a.round === b.round;
}

const leavesCache = ({ kind, heldBefore, heldAfter }: StoredStep): boolean =>
  heldBefore && !heldAfter && kind !== "crash";

/** The requests that a node served while it waited for the reply that `step` applies. */
function servedMeanwhile(steps: readonly StoredStep[], step: StoredStep): StoredStep[] {
  if (step.kind !== "apply") return [];
  const earlier = steps.slice(0, steps.indexOf(step)).filter(({ node }) => node === step.node);
  const start = earlier.findLastIndex((other) => other.kind === "request" && inSameExchange(other, step));
  const since = start < 0 ? [] : earlier.slice(start);
  return since.filter(({ kind }) => kind === "serve");
}

function crashBefore(steps: readonly StoredStep[], { node, time }: StoredStep): StoredStep | undefined {
  return steps.findLast((step) => step.kind === "crash" && step.node === node && step.time <= time);
}

function endInCache(steps: readonly StoredStep[], step: StoredStep): DeathCause {
  if (step.kind === "displaced") return "displaced";
  if (step.kind !== "wipe") return "evicted";
  return step.time - (crashBefore(steps, step)?.time ?? -Infinity) < SAME_CHANGE ? "crash" : "wipe";
}

function endOnArrival(steps: readonly StoredStep[], step: StoredStep): DeathCause {
  if ((step.unplaced ?? 0) === 0) return "notKept";
  return servedMeanwhile(steps, step).length > 0 ? "overlap" : "unplaced";
}

/** Null if the message that `sending` sent was taken in. A request outlives its timeout, and a reply does not. */
function endOnTheWay(steps: readonly StoredStep[], sending: StoredStep): CopyEnd | null {
  const exchange = steps.filter((step) => inSameExchange(step, sending));
  const isRequest = sending.kind === "request";
  if (exchange.some(({ kind }) => kind === (isRequest ? "serve" : "apply"))) return null;
  const by = (cause: DeathCause, matches: (step: StoredStep) => boolean): CopyEnd | undefined => {
    const step = exchange.find(matches);
    return step && { cause, step };
  };
  const end = isRequest
    ? (by("refused", ({ kind }) => kind === "declined") ??
      by("requestLost", ({ dropped }) => dropped?.message === "request"))
    : (by("replyLost", ({ dropped }) => dropped?.message === "reply") ??
      by("abandoned", ({ kind }) => kind === "abandoned") ??
      by("replyLate", ({ kind }) => kind === "late" || kind === "timedOut"));
  return end ?? { cause: null, step: sending };
}

/** The end of every copy that `steps` show, in the order of the steps. */
export function copyEnds(steps: readonly StoredStep[]): CopyEnd[] {
  const ends = steps.flatMap((step): (CopyEnd & { position: number })[] => {
    const position = steps.indexOf(step);
    const isTurnedAway = step.received === true && !step.heldBefore && !step.heldAfter;
    const here = leavesCache(step) ? endInCache(steps, step) : isTurnedAway && endOnArrival(steps, step);
    const sent = step.sent === true && step.kind !== "apply" ? endOnTheWay(steps, step) : null;
    return [
      ...(here === false ? [] : [{ cause: here, step, position }]),
      // A reply can be doomed by a timeout before it is even sent.
      ...(sent === null ? [] : [{ ...sent, position: Math.max(position, steps.indexOf(sent.step)) }]),
    ];
  });
  return ends.sort((a, b) => a.position - b.position).map(({ cause, step }) => ({ cause, step }));
}

/** The steps that tell how `end` came about: its exchange, any that overlapped it, and how the last cache lost it. */
export function stepsLeadingTo(steps: readonly StoredStep[], { step: last }: CopyEnd): StoredStep[] {
  const lastHeld = steps.findLast(leavesCache) ?? last;
  const crash = lastHeld.kind === "wipe" ? crashBefore(steps, lastHeld) : undefined;
  const told = [last, lastHeld, ...servedMeanwhile(steps, last), ...(crash === undefined ? [] : [crash])];
  return steps.filter((step) => told.some((other) => other === step || inSameExchange(other, step)));
}
