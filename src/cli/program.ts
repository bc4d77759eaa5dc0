import { Command } from "commander";
import { VERSION } from "../results/version.js";
import { bundledScenarios } from "../scenario/source.js";
import { addExplainCommand } from "./explain.js";
import { addPredictCommand } from "./predict.js";
import { addReportCommand } from "./report.js";
import { addReproduceCommand } from "./reproduce.js";
import { addRunCommand } from "./run.js";
import { addSteeringCommands } from "./steer.js";
import { addSweepCommand } from "./sweep.js";
import { wrapped } from "./text/format.js";
import { addWorkerCommand } from "./worker.js";

const COMMANDS = [
  addRunCommand,
  addPredictCommand,
  addExplainCommand,
  addReproduceCommand,
  addSteeringCommands,
  addReportCommand,
  addSweepCommand,
  addWorkerCommand,
];

/** It throws where commander would exit, so that `main` decides every exit code. */
export function buildProgram(): Command {
  const program = new Command("gossiplab")
    .description(
      "Runs gossip protocols on real UDP sockets under faults, and compares them with the pairwise model.",
    )
    .version(VERSION)
    .exitOverride()
    .addHelpText("after", () =>
      [
        "",
        ...wrapped(`Bundled scenarios: ${bundledScenarios().join(", ")}`, "  "),
        "",
        "Start with: gossiplab run quickstart",
      ].join("\n"),
    );
  for (const addCommand of COMMANDS) addCommand(program);
  return program;
}
