import { RunFailure } from "../base/errors.js";

/** The words of `RUNNING_CALL`. `handler` counts from 1 along a request's `handlers`, and is 0 between calls. */
const CALL = { count: 0, handler: 1, node: 2, round: 3 } as const;

/** The handler that this thread is in. Another thread watches it, since one that never returns cannot say so. */
export const RUNNING_CALL = new Int32Array(new SharedArrayBuffer(4 * Int32Array.BYTES_PER_ELEMENT));

export function enterCall(handler: number, node: number, round: number): void {
  RUNNING_CALL[CALL.count]++;
  RUNNING_CALL[CALL.node] = node;
  RUNNING_CALL[CALL.round] = round;
  RUNNING_CALL[CALL.handler] = handler;
}

export function leaveCall(): void {
  RUNNING_CALL[CALL.handler] = 0;
}

/** What a thread sends to the one that is to watch it. */
export interface WatchRequest {
  readonly runningCall: Int32Array;
  readonly protocol: string;
  readonly handlers: readonly string[];
}

const LOOK_EVERY_MS = 250;
/** Patience counts looks that really happened, so that a suspended process does not blame the protocol. */
const PATIENCE = 20;

export const isWatchRequest = (message: unknown): message is WatchRequest =>
  typeof message === "object" && message !== null && "runningCall" in message;

/** Gives the function that ends the watch. */
export function watchCalls(
  { runningCall, protocol, handlers }: WatchRequest,
  onStall: (failure: RunFailure) => void,
): () => void {
  let [seen, looks] = [0, 0];
  const timer = setInterval(() => {
    const [count, handler, node, round] = Object.values(CALL).map((word) => Atomics.load(runningCall, word));
    [seen, looks] = [count, handler !== 0 && count === seen ? looks + 1 : 0];
    if (looks < PATIENCE) return;
    clearInterval(timer);
    onStall(
      new RunFailure(
        `${protocol}: ${handlers[handler - 1]} has not returned for ${(PATIENCE * LOOK_EVERY_MS) / 1000} s at node ${node} in round ${round}. Look for an endless loop in it.`,
      ),
    );
  }, LOOK_EVERY_MS).unref();
  return () => clearInterval(timer);
}
