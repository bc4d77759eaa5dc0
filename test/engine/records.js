import { sum } from "#src/base/totals.js";
import { balance } from "#src/network/ledger.js";
import { playTrial as play } from "#src/run/trial-runner.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { openExperiment } from "#src/workloads/open.js";

/** A scenario that plays in a few hundredths of a second. */
export function small({ protocol = "shuffle", ...settings } = {}) {
  const items = BUILT_IN_PROTOCOLS[protocol]?.protocol.items === "nodes" ? {} : { items: 40 };
  return {
    protocol,
    nodes: 25,
    ...items,
    cacheSize: 8,
    exchangeSize: 4,
    rounds: 20,
    tracers: 2,
    ...settings,
  };
}

/** Plays one trial, stepped by default, and leaves out the model and the verdict. */
export async function playTrial(scenario, { trial = 0, shouldStop = () => false } = {}) {
  const experiment = await openExperiment({ mode: "stepped", ...scenario }, ".");
  const record = await play(experiment, trial, { shouldStop, onProgress: () => undefined });
  const { digest, exchanges, ledger, parts } = record.end;
  const rounds = record.rounds.map((round) => round.parts.items);
  const censuses = [record.start?.items, ...rounds].map((round) => round?.census);
  const { copies } = parts.items;
  const itemsAlive = sum(copies) - copies[0];
  const { membership = null, links: overlay = null } = parts.overlay ?? {};
  const state = { digest, itemsAlive, copies, membership, overlay };
  return {
    ...record,
    start: censuses[0],
    rounds,
    state,
    exchanges,
    ...parts.trace,
    censuses,
    datagrams: balance(ledger),
  };
}
