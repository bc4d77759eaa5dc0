// The reference of code that claims to be a built-in message protocol.
import { TimedTrial } from "../../engine/trial-in-memory.js";
import { outstanding } from "../../network/ledger.js";
import { NO_ITEMS, type HandlerExperiment, type MessageExperiment } from "../messages/experiment.js";
import type { CensusPart, FinalCensus } from "../messages/measurements/censuses.js";
import { HandlerNodes } from "../messages/nodes/handler-nodes.js";
import { BUILT_IN_MESSAGES } from "../messages/protocols/list.js";
import type { WatchedTrial } from "../messages/theory/theory.js";
import { IN_MEMORY, optionsOf, ReferenceTrials, type ReferenceTrial } from "./trials.js";

/** A trial gives one observation of most figures, and costs little. */
const BUDGET = { trials: 256, turns: 8_000_000, turnsPerLiveSecond: 100_000 };

export interface MessageReference {
  readonly trials: ReferenceTrials;
  /** What those have counted so far. */
  readonly watched: readonly WatchedTrial[];
}

/** Undefined unless the run is held against the reference. */
export function messageReferenceOf(experiment: MessageExperiment): MessageReference | undefined {
  const { scenario, theory } = experiment;
  const { model, protocol, tracers } = scenario;
  const handlers = BUILT_IN_MESSAGES.get(model?.protocol ?? protocol)?.handlers;
  if (model?.kind !== "reference" || theory === null || handlers === undefined) return undefined;

  const params = theory.params as typeof scenario.params;
  const builtIn: HandlerExperiment = {
    ...experiment,
    workload: "messages",
    scenario: { ...scenario, ...IN_MEMORY, ...NO_ITEMS, items: undefined, params },
    handlers,
    isBuiltIn: true,
  };
  const watched: WatchedTrial[] = [];
  const begin = (trial: number): ReferenceTrial => {
    const counts = { censuses: [] as CensusPart["census"][], sent: [] as number[] };
    watched[trial] = { ...counts, end: null };
    return {
      nodes: new TimedTrial((driver) => new HandlerNodes(builtIn, optionsOf(builtIn, trial), driver)),
      take(report) {
        for (const parts of report.counted) {
          const { census, sent } = parts.census as CensusPart;
          counts.censuses.push(census);
          counts.sent.push(sent);
        }
        if (!("end" in report) || report.end.census === undefined) return;
        const isCut = report.ledger.dropped.shutdown > 0 || outstanding(report.ledger) !== 0;
        watched[trial] = { ...counts, end: { ...(report.end.census as FinalCensus), isCut } };
      },
    };
  };
  const budget = { ...BUDGET, leastTrials: Math.ceil((model.runs ?? 0) / Math.max(1, tracers)) };
  return { trials: new ReferenceTrials(experiment, budget, begin), watched };
}
