// The viewer bundles this file, so it imports nothing that needs Node.js.
import { causeOfDeath, type CopyLoss, type DeathCause } from "../../../engine/death-causes.js";
import type { RecordedStep, Recording } from "../observers/steps.js";

/** A datagram, from the step that sent it to the one at which it arrived or was dropped. */
export interface Flight {
  readonly kind: "request" | "reply" | "busy";
  readonly from: number;
  readonly to: number;
  readonly items: readonly number[];
  readonly start: number;
  end: number | null;
  isLost: boolean;
}

/** A step, and the network as it stands after it. */
export interface StepFrame {
  readonly index: number;
  readonly step: RecordedStep;
  readonly caches: readonly (readonly number[])[];
  /** By node: the step of the request whose answer its active thread waits for. */
  readonly waitingSince: readonly (number | null)[];
  readonly down: readonly boolean[];
  /** The datagram that ends here. */
  readonly arrival: Flight | null;
  /** For an applied reply: the steps at which its node served requests while it waited. */
  readonly servedMeanwhile: readonly number[];
  /** The items whose last copy ends here. */
  readonly gone: readonly number[];
}

export interface Playback {
  readonly recording: Recording;
  readonly frames: readonly StepFrame[];
  readonly flights: readonly Flight[];
}

const ENDS_WAITING = new Set(["apply", "timedOut", "refused", "abandoned"]);
const SENDS: Partial<Record<RecordedStep["kind"], Flight["kind"]>> = {
  request: "request",
  serve: "reply",
  declined: "busy",
};
const TAKES: Partial<Record<RecordedStep["kind"], Flight["kind"]>> = {
  ...{ serve: "request", declined: "request" },
  ...{ apply: "reply", late: "reply", refused: "busy" },
};

const exchangeKey = ({ exchange }: RecordedStep): string => `${exchange?.initiator} ${exchange?.round}`;

/** Pairs each datagram's departure with its end. */
class FlightLog {
  readonly all: Flight[] = [];
  readonly underWay = new Map<string, Flight>();

  /** Gives the datagram that ends at this step. */
  add(step: RecordedStep, index: number): Flight | null {
    const { kind, exchange, dropped, node, sent = [] } = step;
    const keyOf = (message?: string): string => `${exchangeKey(step)} ${message}`;
    const ending = keyOf(dropped?.message ?? TAKES[kind]);
    const arrival = this.underWay.get(ending) ?? null;
    this.underWay.delete(ending);
    if (arrival !== null) [arrival.end, arrival.isLost] = [index, dropped !== undefined];
    const message = SENDS[kind];
    if (message === undefined || exchange === undefined) return arrival;
    const to = message === "request" ? exchange.peer : exchange.initiator;
    const flight = { kind: message, from: node, to, items: sent, start: index, end: null, isLost: false };
    this.all.push(flight);
    this.underWay.set(keyOf(message), flight);
    return arrival;
  }
}

export function playbackOf(recording: Recording): Playback {
  const { steps, ids, itemsAreNodes } = recording;
  const lastCached = new Map(
    steps.flatMap(({ after }, index) => after.map((item) => [item, index] as const)),
  );
  const log = new FlightLog();
  let { caches } = recording;
  let waitingSince = ids.map((): number | null => null);
  let down = ids.map(() => false);
  const frames = steps.map((step, index): StepFrame => {
    const { kind, node, before, after } = step;
    const since = kind === "apply" ? (waitingSince[node] ?? index) : index;
    const servedMeanwhile = steps
      .slice(since, index)
      .flatMap((other, offset) => (other.kind === "serve" && other.node === node ? since + offset : []));
    const arrival = log.add(step, index);
    caches = caches.with(node, after);
    if (kind === "request" || ENDS_WAITING.has(kind))
      waitingSince = waitingSince.with(node, kind === "request" ? index : null);
    if (kind === "crash" || kind === "restart") down = down.with(node, kind === "crash");
    const existing = new Set([...caches.flat(), ...[...log.underWay.values()].flatMap(({ items }) => items)]);
    // A node publishes its own link anew, and a module may take back an item from its own request.
    const isGone = (item: number): boolean =>
      !itemsAreNodes && !existing.has(item) && (lastCached.get(item) ?? -1) < index;
    const gone = [...new Set([...before, ...(arrival?.items ?? [])])].filter(isGone);
    return { index, step, caches, waitingSince, down, arrival, servedMeanwhile, gone };
  });
  return { recording, frames, flights: log.all };
}

export const isLostReply = ({ step }: StepFrame): boolean => step.dropped?.message === "reply";
export const isOverlap = ({ step, waitingSince }: StepFrame): boolean =>
  step.kind === "serve" && waitingSince[step.node] !== null;

/** How the last copy of `item`, which is gone at `frame`, came to its end. */
function lossOf({ frames }: Playback, frame: StepFrame, item: number): CopyLoss {
  const { step, index, arrival, servedMeanwhile } = frame;
  const latest = (matches: (earlier: RecordedStep) => boolean): RecordedStep | undefined =>
    frames.findLast((earlier) => earlier.index < index && matches(earlier.step))?.step;
  if (step.kind === "wipe") {
    const crash = latest(({ kind, node }) => kind === "crash" && node === step.node);
    return { kind: "wiped", roundsDown: step.time - (crash?.time ?? -Infinity) };
  }
  if (arrival === null || step.before.includes(item))
    return { kind: "removed", isForNewTracer: step.kind === "insert" };
  if (step.received !== undefined)
    return {
      kind: "notStored",
      unplaced: step.unplaced ?? 0,
      hasServedMeanwhile: servedMeanwhile.length > 0,
    };
  const abandonment = latest(
    (other) => other.kind === "abandoned" && exchangeKey(other) === exchangeKey(step),
  );
  return {
    kind: "undelivered",
    message: arrival.kind === "request" ? "request" : "reply",
    wasDropped: arrival.isLost,
    wasAbandoned: abandonment !== undefined,
  };
}

/** Every item that dies, with the step at which it does and why, in the order of the steps. */
export function deathsIn(playback: Playback): { item: number; frame: StepFrame; cause: DeathCause }[] {
  return playback.frames.flatMap((frame) =>
    frame.gone.map((item) => ({ item, frame, cause: causeOfDeath(lossOf(playback, frame, item)) })),
  );
}

/** The first step at which each cause destroys an item. */
export function firstLossByCause(playback: Playback): Map<DeathCause, StepFrame> {
  const firsts = new Map<DeathCause, StepFrame>();
  for (const { cause, frame } of deathsIn(playback)) if (!firsts.has(cause)) firsts.set(cause, frame);
  return firsts;
}

/** Those steps, each once. */
export const firstLosses = (playback: Playback): StepFrame[] => [
  ...new Set(firstLossByCause(playback).values()),
];

/** The steps of this one's exchange, and of those that overlapped it. */
export function stepsAround({ frames }: Playback, { step, index, servedMeanwhile }: StepFrame): StepFrame[] {
  if (step.exchange === undefined) return [frames[index]];
  const keys = [step, ...servedMeanwhile.map((served) => frames[served].step)].map(exchangeKey);
  return frames.filter((frame) => frame.index <= index && keys.includes(exchangeKey(frame.step)));
}
