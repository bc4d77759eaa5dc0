import { LiveEngine } from "../engine/live.js";
import type { NodeGroupOptions } from "../engine/node-group.js";
import { socketCapacity } from "../network/sockets.js";
import type { Experiment } from "../scenario/experiment.js";
import { workloadOf } from "../workloads/list.js";
import { openExperiment } from "../workloads/open.js";

/** Up to this many exchanges a second, even code that is not yet compiled keeps the period. */
const COLD_RATE = 2000;
const NODES = 250;
/** On a slow machine a trial ends after its rounds, which take two seconds. */
const SETTINGS = { nodes: NODES, period: "25ms", rounds: 80, faults: { loss: 0.02 } };
/** Exchanges in the first throwaway trials. With only one trial, V8 would compile for its very objects, and start again for the run's. */
const SHORT_TRIALS = [500, 500];
/** The last trial has a second of the run's exchanges, up to this many: a lighter load needs less compiled code. */
const LONGEST_TRIAL = 6000;

async function playThrowaway(
  experiment: Experiment,
  runId: number,
  host: string,
  exchanges: number,
): Promise<void> {
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const engine = new LiveEngine(
    experiment,
    (driver) =>
      workloadOf(experiment).nodeGroup(
        experiment,
        { trial: 0, runId, range: { first: 0, end: NODES } },
        driver,
      ),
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
export async function warmUpJit(real: Experiment, { runId }: NodeGroupOptions, host: string): Promise<void> {
  const { protocol, nodes } = real.scenario;
  const workload = workloadOf(real);
  // The rate is that of the whole cluster, since its workers and the model may share a few cores.
  const rate = (1000 * nodes) / real.traffic.periodMs;
  if (workload.standIn === undefined || rate <= COLD_RATE || socketCapacity() < NODES) return;
  // A user's module may keep state, so it must see no exchange but those of the run.
  const standIn = workload.protocols.includes(protocol) ? protocol : workload.standIn;
  for (const exchanges of [...SHORT_TRIALS, Math.min(rate, LONGEST_TRIAL)]) {
    const experiment = await openExperiment({ ...SETTINGS, protocol: standIn }, ".");
    await playThrowaway(experiment, (runId ^ 1) >>> 0, host, exchanges);
  }
}
