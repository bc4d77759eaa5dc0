// Reads from a trace how each copy of a tracer ended.
import { causeOfDeath, type CopyLoss, type DeathCause } from "../../../engine/death-causes.js";
import type { StoredStep } from "../measurements/trace.js";

/** How one copy, in a cache or in a message, came to its end. */
export interface CopyEnd {
  /** Null for a message that the trace sees neither arrive nor fail. */
  readonly cause: DeathCause | null;
  readonly step: StoredStep;
}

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

/** The end of a copy that the node of `step` had or received, if there was one. */
function lossAtNode(steps: readonly StoredStep[], step: StoredStep): CopyLoss | null {
  if (leavesCache(step))
    return step.kind === "wipe"
      ? { kind: "wiped", roundsDown: step.time - (crashBefore(steps, step)?.time ?? -Infinity) }
      : { kind: "removed", isForNewTracer: step.kind === "displaced" };
  if (step.received !== true || step.heldBefore || step.heldAfter) return null;
  const hasServedMeanwhile = servedMeanwhile(steps, step).length > 0;
  return { kind: "notStored", unplaced: step.unplaced ?? 0, hasServedMeanwhile };
}

/** Null if the message that `sending` sent was taken in. A request outlives its timeout, and a reply does not. */
function endOnTheWay(steps: readonly StoredStep[], sending: StoredStep): CopyEnd | null {
  const exchange = steps.filter((step) => inSameExchange(step, sending));
  const first = (...kinds: StoredStep["kind"][]): StoredStep | undefined =>
    exchange.find(({ kind }) => kinds.includes(kind));
  const message = sending.kind === "request" ? "request" : "reply";
  if (first(message === "request" ? "serve" : "apply") !== undefined) return null;
  const drop = exchange.find(({ dropped }) => dropped?.message === message);
  const step =
    message === "request"
      ? (first("declined") ?? drop)
      : (drop ?? first("abandoned") ?? first("late", "timedOut"));
  if (step === undefined) return { cause: null, step: sending };
  const wasAbandoned = first("abandoned") !== undefined;
  return {
    cause: causeOfDeath({ kind: "undelivered", message, wasDropped: step === drop, wasAbandoned }),
    step,
  };
}

/** The end of every copy that `steps` show, in the order of the steps. */
export function copyEnds(steps: readonly StoredStep[]): CopyEnd[] {
  const ends = steps.flatMap((step): (CopyEnd & { position: number })[] => {
    const position = steps.indexOf(step);
    const here = lossAtNode(steps, step);
    const sent = step.sent === true && step.kind !== "apply" ? endOnTheWay(steps, step) : null;
    return [
      ...(here === null ? [] : [{ cause: causeOfDeath(here), step, position }]),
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
