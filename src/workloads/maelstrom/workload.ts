import { messageScenarioSchema } from "../messages/experiment.js";
import { messagePointSchema, type MessageResult } from "../messages/result.js";
import { MESSAGE_PARTS } from "../messages/workload.js";
import type { Workload } from "../workload.js";
import { maelstromMeasurements } from "./broadcast.js";
import { openMaelstrom, type MaelstromExperiment } from "./open.js";
import { MaelstromNodes } from "./nodes.js";
import { maelstromResultSchema } from "./result.js";

const WALL_CLOCK = "programs follow the wall clock";

/** Programs that speak Maelstrom's protocol, under its broadcast workload. */
export const maelstromWorkload: Workload<MaelstromExperiment, MessageResult> = {
  ...MESSAGE_PARTS,
  // Stored results have this name.
  name: "programs",
  protocols: ["maelstrom-broadcast"],
  refusedModes: { stepped: WALL_CLOCK, simulated: WALL_CLOCK },
  startsPrograms: true,
  schemas: { scenario: messageScenarioSchema, result: maelstromResultSchema, point: messagePointSchema },
  open: openMaelstrom,
  nodeGroup: (experiment, options, driver) => new MaelstromNodes(experiment, options, driver),
  measurements: maelstromMeasurements,
};
