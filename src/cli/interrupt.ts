import { constants } from "node:os";
import { tell } from "./output.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** npm passes on the Ctrl-C that the terminal has sent to this process already. */
const ECHO_MS = 1000;

/** Aborts at the first Ctrl-C or SIGTERM, so that results can be written. Another one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let firstAtMs = Infinity;
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      if (performance.now() - firstAtMs > ECHO_MS) process.exit(128 + constants.signals[signal]);
      if (controller.signal.aborted) return;
      firstAtMs = performance.now();
      tell("\nStopping, and writing the results so far. Ctrl-C again gives them up.");
      controller.abort();
    });
  }
  return controller.signal;
}
