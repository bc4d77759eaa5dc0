import { messageScenarioSchema } from "../messages/experiment.js";
import { messagePointSchema, type MessageResult } from "../messages/result.js";
import { MESSAGE_PARTS } from "../messages/workload.js";
import type { Workload } from "../workload.js";
import { maelstromMeasurements } from "./broadcast.js";
import { openPrograms, type ProgramExperiment } from "./open.js";
import { ProgramNodes } from "./program-nodes.js";
import { programResultSchema } from "./result.js";

const WALL_CLOCK = "programs follow the wall clock";

/** Programs that speak Maelstrom's protocol, under its broadcast workload. */
export const maelstromWorkload: Workload<ProgramExperiment, MessageResult> = {
  ...MESSAGE_PARTS,
  name: "programs",
  protocols: ["maelstrom-broadcast"],
  refusedModes: { stepped: WALL_CLOCK, simulated: WALL_CLOCK },
  startsPrograms: true,
  schemas: { scenario: messageScenarioSchema, result: programResultSchema, point: messagePointSchema },
  open: openPrograms,
  nodeGroup: (experiment, options, driver) => new ProgramNodes(experiment, options, driver),
  measurements: maelstromMeasurements,
};
