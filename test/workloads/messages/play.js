import assert from "node:assert/strict";
import { totalDropped } from "#src/network/ledger.js";
import { messageResultSchema } from "#src/workloads/messages/result.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { playAll } from "../../support/trials.js";

/** Plays a message protocol in this thread. */
export async function playMessages(scenario) {
  const experiment = await openExperiment({ mode: "simulated", ...scenario }, ".");
  const results = resultBuilderFor(experiment);
  await playAll(experiment, results);
  await results.finish();
  const result = results.result({ partial: false, failure: null });
  const stored = JSON.parse(JSON.stringify(result));
  assert.deepEqual(JSON.parse(JSON.stringify(messageResultSchema.parse(stored))), stored);
  assertLedgerBalances(result);
  return result;
}

export function assertLedgerBalances({ datagrams }) {
  assert.equal(datagrams.sent + datagrams.duplicated, datagrams.delivered + totalDropped(datagrams));
  assert.deepEqual([datagrams.inFlight, datagrams.unexplained], [0, 0]);
}

export const verdicts = ({ verdict, checks }) => ({
  run: verdict,
  ...Object.fromEntries(checks.map((check) => [check.name, check.verdict])),
});
