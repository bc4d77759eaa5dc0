import { LiveEngine } from "../engine/live.js";
import type { NodeGroupOptions } from "../engine/node-group.js";
import { socketCapacity } from "../network/sockets.js";
import { BUILT_IN_PROTOCOLS } from "../workloads/caches/protocols/list.js";
import { groupFor } from "../workloads/list.js";
import { BUILT_IN_MESSAGES } from "../workloads/messages/protocols/list.js";
import { openWorkload, type AnyExperiment } from "../workloads/open.js";

/** Up to this many exchanges a second, even code that is not yet compiled keeps the period. */
const COLD_RATE = 2000;
const NODES = 250;
/** On a slow machine a trial ends after its rounds, which take two seconds. */
const SETTINGS = { nodes: NODES, period: "25ms", rounds: 80, faults: { loss: 0.02 } };
/** Exchanges in the first throwaway trials. With only one trial, V8 would compile for its very objects, and start again for the run's. */
const SHORT_TRIALS = [500, 500];
/** The last trial has a second of the run's exchanges, up to this many: a lighter load needs less compiled code. */
const LONGEST_TRIAL = 6000;

async function playTrial(
  experiment: AnyExperiment,
  runId: number,
  host: string,
  exchanges: number,
): Promise<void> {
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const engine = new LiveEngine(
    experiment,
    (driver) => groupFor(experiment, { trial: 0, runId, range: { first: 0, end: NODES } }, driver),
    {
      onReport: (report) => report.exchanges.started >= exchanges && end(),
      onLastRound: end,
      askForPeer: () => undefined,
      onError: end,
    },
  );
  try {
    await engine.connect([await engine.open(host)]);
    engine.start(performance.now());
    await ended;
  } finally {
    await engine.close();
  }
}

/**
 * Plays a few small trials and throws them away. Until V8 has compiled the nodes' code it is several times
 * slower, and a heavily loaded worker would miss the ticks of its first rounds.
 */
export async function warmUpJit(
  { scenario: { protocol, nodes }, traffic, workload }: AnyExperiment,
  { runId }: NodeGroupOptions,
  host: string,
): Promise<void> {
  // Of the whole cluster, since its workers and the model may share a few cores.
  const rate = (1000 * nodes) / traffic.periodMs;
  if (workload === "programs" || rate <= COLD_RATE || socketCapacity() < NODES) return;
  // A user's module may keep state, so it must see no exchange but those of the run.
  const standIn =
    BUILT_IN_PROTOCOLS.has(protocol) || BUILT_IN_MESSAGES.has(protocol)
      ? protocol
      : workload === "caches"
        ? "shuffle"
        : "averaging";
  for (const exchanges of [...SHORT_TRIALS, Math.min(rate, LONGEST_TRIAL)]) {
    const experiment = await openWorkload({ ...SETTINGS, protocol: standIn }, ".");
    await playTrial(experiment, (runId ^ 1) >>> 0, host, exchanges);
  }
}
