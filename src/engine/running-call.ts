import { RunFailure } from "../base/errors.js";
import { Watchdog } from "../base/watchdog.js";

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

/** What a thread that runs a user's handlers may call in the thread that started it. */
export interface HandlerWatcher {
  watchHandlers(request: WatchRequest): void;
}

const LOOK_EVERY_MS = 250;
const HANDLER_LIMIT_MS = 5000;

/** Looks out for a handler that does not return, until the watchdog is stopped. */
export function watchCalls(
  { runningCall, protocol, handlers }: WatchRequest,
  onStall: (failure: RunFailure) => void,
): Watchdog {
  let seen = { count: 0, handler: 0, node: 0, round: 0 };
  const watchdog: Watchdog = new Watchdog({
    intervalMs: LOOK_EVERY_MS,
    limitMs: () => HANDLER_LIMIT_MS,
    poll() {
      const [count, handler, node, round] = Object.values(CALL).map((word) =>
        Atomics.load(runningCall, word),
      );
      if (handler === 0 || count !== seen.count) watchdog.reset();
      seen = { count, handler, node, round };
    },
    onStall: (limitMs) =>
      onStall(
        new RunFailure(
          `${protocol}: ${handlers[seen.handler - 1]} has not returned for ${limitMs / 1000} s at node ${seen.node} in round ${seen.round}. Look for an endless loop in it.`,
        ),
      ),
  });
  return watchdog.start();
}
