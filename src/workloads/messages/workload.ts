import type { Workload } from "../workload.js";
import { MESSAGE_KEYS, messageScenarioSchema, THEORY_TOLERANCES } from "./experiment.js";
import type { HandlerExperiment } from "./experiment.js";
import { HandlerNodes } from "./nodes/handler-nodes.js";
import { MessageRecorder } from "./nodes/recorder.js";
import { MessageSimulation } from "./nodes/simulation.js";
import { MESSAGE_MODULES, openHandlers } from "./open.js";
import { BUILT_IN_MESSAGES } from "./protocols/list.js";
import { HANDLERS } from "./protocols/protocol.js";
import { messagePointSchema, messageResultSchema, type MessageResult } from "./results/result.js";
import { MessageResults } from "./results/result-builder.js";
import { predictMessages } from "./theory/theory-side.js";

/** The heap that one round takes: of the result, and of the census that each trial keeps. The figures are measured bytes. */
const HEAP = { perRound: 3000, perCensus: 400, perTracer: 12 };

/** What a workload needs whose nodes send JSON to each other, whatever they are made of. */
export const MESSAGE_PARTS = {
  title: "a message protocol",
  keys: MESSAGE_KEYS,
  recorder: (_experiment, _trial, workers, listener) => new MessageRecorder(workers, listener),
  footprint: ({ scenario }, { rounds, tracers }) => ({
    sides: 2,
    disk: 0,
    heap: rounds * (HEAP.perRound + scenario.trials * (HEAP.perCensus + HEAP.perTracer * tracers)),
    fillsHeap: "trials or tracers",
    buffers: { perNode: scenario.tracers, perLane: 0, perRun: 0 },
  }),
} satisfies Partial<Workload>;

/** Nodes that keep any state and send any messages, by a protocol's handlers. */
export const messageWorkload: Workload<HandlerExperiment, MessageResult> = {
  ...MESSAGE_PARTS,
  name: "messages",
  protocols: [...BUILT_IN_MESSAGES.keys()],
  modules: MESSAGE_MODULES,
  tolerances: THEORY_TOLERANCES,
  standIn: "averaging",
  watchedHandlers: HANDLERS,
  schemas: { scenario: messageScenarioSchema, result: messageResultSchema, point: messagePointSchema },
  open: openHandlers,
  nodeGroup: (experiment, options, driver) => new HandlerNodes(experiment, options, driver),
  simulation: (experiment, trial) => new MessageSimulation(experiment, trial),
  results: (experiment, onPoint) => new MessageResults(experiment, onPoint),
  predict: predictMessages,
};
