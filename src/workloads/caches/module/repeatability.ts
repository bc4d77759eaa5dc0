import { CALIBRATION_TRIAL } from "../../../base/random.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { CacheExperiment } from "../experiment.js";
import { ExchangeSteps } from "../nodes/exchange-steps.js";
import { Population } from "../nodes/population.js";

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
    const exchange = {
      initiator: order[turn % order.length],
      peer: NO_NODE,
      round: Math.floor(turn / order.length),
    };
    steps.enterRound(exchange.round);
    if (!steps.initiate(exchange, request)) continue;
    steps.serve(exchange, request, reply);
    steps.complete(exchange, request, reply);
    seen.push(
      turn,
      exchange.peer,
      ...[exchange.initiator, exchange.peer].map((node) => population.cacheOf(node).snapshot()),
    );
  }
  return seen.join();
}

/** False if the same exchanges go otherwise a second time, as they do in a module that keeps state or has randomness of its own. */
export function isRepeatable(experiment: CacheExperiment): boolean {
  const { nodes, cacheSize } = experiment.scenario;
  try {
    return nodes * cacheSize > MOST_SLOTS || firstExchanges(experiment) === firstExchanges(experiment);
  } catch {
    // The run reports an error, with the node and the round in which it comes there.
    return true;
  }
}
