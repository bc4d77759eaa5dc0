import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { sumCounts } from "../../src/base/totals.js";
import type { Activity } from "../../src/engine/live.js";
import { outstanding } from "../../src/network/ledger.js";
import type { WorkerGroup } from "./worker-group.js";

const POLL_MS = 10;
/** A datagram that has not come after this many quiet polls never will, and is unexplained. */
const QUIET_POLLS = 30;
/** After a stop, exchanges that still wait get this many polls before they are abandoned. */
const POLLS_AFTER_STOP = 100;

/** Waits, once no exchange begins any more, until the ledger will not change. */
export async function drain(group: WorkerGroup, stopped: AbortSignal): Promise<void> {
  let before: Activity | null = null;
  let [quietPolls, pollsSinceStop] = [0, 0];
  for (;;) {
    if (stopped.aborted && pollsSinceStop++ === 0) await group.each(({ calls }) => calls.halt());
    const now = sumCounts(await group.each(({ calls }) => calls.activity()));
    // Workers answer at different moments, so only two equal sums prove that nothing moved.
    quietPolls = isDeepStrictEqual(now, before) ? quietPolls + 1 : 0;
    before = now;
    const isIdle = now.ledger.held === 0 && (now.waiting === 0 || pollsSinceStop > POLLS_AFTER_STOP);
    if (isIdle && quietPolls >= (outstanding(now.ledger) === 0 ? 1 : QUIET_POLLS)) return;
    await pause(POLL_MS);
  }
}
