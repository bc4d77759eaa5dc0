// What a coordinator asks of the thread that runs a user's module for it, with both ends of each call.
import { basename } from "node:path";
import { CALIBRATION_TRIAL } from "../../../base/random.js";
import { NodeNames } from "../../../faults/node-set.js";
import type { CalibrationTrial } from "../../../model/experiment.js";
import { IDENTITY, type Loss, type PairTransitions } from "../../../model/table.js";
import type { LoadedModule } from "../../../scenario/scenario.js";
import { muted } from "../../../scenario/user-module.js";
import { revivedTopology } from "../../../topology/spread.js";
import { NO_NODE, type PlainTopology } from "../../../topology/topology.js";
import type { ThreadCalls } from "../../workload.js";
import type { CacheExperiment } from "../experiment.js";
import { ExchangeSteps } from "../nodes/exchange-steps.js";
import { Population } from "../nodes/population.js";
import { Calibration } from "../prediction/calibration.js";
import type { Protocol } from "../protocols/protocol.js";

/** A tenth of a second for a usual module. */
const EXCHANGES = 300;
/** Beyond this many cache slots, filling them twice would no longer be cheap. */
const MOST_SLOTS = 1e7;

const ignore = (): void => undefined;
const UNOBSERVED = { requested: ignore, updating: ignore, updated: ignore, ended: ignore, noted: ignore };

/** The partners, and the caches that each exchange leaves. */
function firstExchanges(experiment: CacheExperiment): string {
  const { order } = experiment;
  const population = new Population(experiment, CALIBRATION_TRIAL, { first: 0, end: order.length });
  const steps = new ExchangeSteps(experiment, CALIBRATION_TRIAL, population, UNOBSERVED);
  const [request, reply] = [population.store.newMessage(), population.store.newMessage()];
  const seen: unknown[] = [];
  for (let turn = 0; turn < EXCHANGES; turn++) {
    const round = Math.floor(turn / order.length);
    const exchange = { initiator: order[turn % order.length], peer: NO_NODE, round };
    steps.enterRound(exchange.round);
    if (!steps.initiate(exchange, request)) continue;
    steps.serve(exchange, request, reply);
    steps.complete(exchange, request, reply);
    const caches = [exchange.initiator, exchange.peer].map((node) => population.cacheOf(node).snapshot());
    seen.push(turn, exchange.peer, ...caches);
  }
  return seen.join();
}

/** False if the same exchanges go otherwise a second time, as they do in a module that keeps state or has randomness of its own. */
function isRepeatable(experiment: CacheExperiment): boolean {
  const { nodes, cacheSize } = experiment.scenario;
  try {
    return nodes * cacheSize > MOST_SLOTS || firstExchanges(experiment) === firstExchanges(experiment);
  } catch {
    // The run reports an error, with the node and the round in which it comes there.
    return true;
  }
}

type Thread = NonNullable<LoadedModule["thread"]>;

/** The data of an experiment that a trial needs. It brings its topology, whose file may have changed by now. */
type PlainExperiment = Pick<
  CacheExperiment,
  "scenario" | "cacheShape" | "traffic" | "order" | "periods" | "rounds" | "trials"
> & {
  readonly topology: PlainTopology;
};

function plain({
  scenario,
  cacheShape,
  traffic,
  order,
  periods,
  rounds,
  trials,
  topology,
}: CacheExperiment): PlainExperiment {
  return { scenario, cacheShape, traffic, order, periods, rounds, trials, topology: topology.plain };
}

/** The calls as the module's own thread answers them. */
export function threadCallsFor(protocol: Protocol): ThreadCalls {
  const calibrations = new Map<number, Calibration>();
  const revived = (given: PlainExperiment): CacheExperiment => {
    const topology = revivedTopology(given.topology);
    const names = new NodeNames(topology, given.scenario.seed);
    return { ...given, topology, names, protocol } as CacheExperiment;
  };
  return {
    isRepeatable: (experiment: PlainExperiment) => muted(() => isRepeatable(revived(experiment))),
    startCalibration: (id: number, experiment: PlainExperiment) =>
      void calibrations.set(id, new Calibration(revived(experiment))),
    calibrate(id: number, loss: Loss) {
      const calibration = calibrations.get(id);
      if (calibration === undefined) throw new Error("The calibration trial has ended.");
      calibration.play(loss);
      return { pInx: calibration.pInx, transitions: calibration.transitions() };
    },
    endCalibration: (id: number) => void calibrations.delete(id),
  };
}

const repeatable = new WeakMap<Thread, unknown>();

/** Tries the module on a few exchanges, once. */
export function noticesOnModule(thread: Thread, experiment: CacheExperiment): string[] {
  if (!repeatable.has(thread)) repeatable.set(thread, thread.call("isRepeatable", plain(experiment)));
  if (repeatable.get(thread) === true) return [];
  return [
    `protocol: ${basename(experiment.scenario.protocol)} played the same exchanges in two ways, so it keeps state or has randomness of its own. Results then depend on workers, and not on the seed alone. Use only what node gives it.`,
  ];
}

const forgotten = new FinalizationRegistry<{ thread: Thread; id: number }>(
  ({ thread, id }) => void (thread.failure === null && thread.call("endCalibration", id)),
);
let calibrationCount = 0;

export function calibrationIn(thread: Thread, experiment: CacheExperiment): CalibrationTrial {
  const id = calibrationCount++;
  thread.call("startCalibration", id, plain(experiment));
  const unmoved: PairTransitions = { complete: IDENTITY, requestOnly: IDENTITY, pSelect: null, pDrop: null };
  let latest = { pInx: null as number | null, transitions: unmoved };
  const trial: CalibrationTrial = {
    get pInx() {
      return latest.pInx;
    },
    ages: null,
    play: (loss) => void (latest = thread.call("calibrate", id, loss) as typeof latest),
    transitions: () => latest.transitions,
  };
  forgotten.register(trial, { thread, id });
  return trial;
}
