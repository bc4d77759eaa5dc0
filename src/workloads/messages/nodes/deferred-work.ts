import { createHook, executionAsyncResource } from "node:async_hooks";
import { messageWithLine } from "../../../scenario/error-lines.js";

const OWN_TIMER =
  "it started a timer of its own, which the run's clock does not know. Use node.setTimer and onTimer";
const LATE_USE =
  "it used its node after it had returned, from a promise or a callback. Do all in the handler, or use node.setTimer";

/** Takes the mistake of a handler's call, also once that call has returned. */
export type Blame = (mistake: string) => void;

/** By timer, promise or callback. What a failed handler began may reject after its trial has closed. */
const origins = new WeakMap<object, Blame>();

function onRejection(reason: unknown, promise: Promise<unknown>): void {
  const blame = origins.get(promise);
  if (blame !== undefined) return blame(`an async function that it called threw: ${messageWithLine(reason)}`);
  if (process.listenerCount("unhandledRejection") === 1) throw reason;
}

let openTraces = 0;

/**
 * Traces timers, promises and callbacks back to the handler that began them. Each mode would run such work at another
 * moment, or never, so work that matters must fail the run at that handler.
 */
export class DeferredWork {
  private isClosed = false;
  private readonly hook = createHook({
    init: (_id, type, _trigger, resource) => {
      const blame = this.currentBlame() ?? origins.get(executionAsyncResource());
      if (blame === undefined) return;
      origins.set(resource, blame);
      if (type === "Timeout" || type === "Immediate") blame(OWN_TIMER);
    },
  });

  /** `currentBlame` gives null unless a handler's own code is running. */
  constructor(private readonly currentBlame: () => Blame | null) {
    this.hook.enable();
    if (openTraces++ === 0) process.on("unhandledRejection", onRejection);
  }

  /** False if the code that is running stems from no handler. */
  blameLateUse(): boolean {
    const blame = origins.get(executionAsyncResource());
    blame?.(LATE_USE);
    return blame !== undefined;
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.hook.disable();
    setImmediate(() => --openTraces === 0 && process.off("unhandledRejection", onRejection));
  }
}
