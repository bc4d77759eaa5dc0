import { Command } from "commander";
import { VERSION } from "../base/version.js";
import { addSteeringCommands } from "./steer.js";

/** These are loaded only when needed, so that a steering command starts fast and takes little from the cluster. */
const HEAVY_COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  list: async () => (await import("./scenarios.js")).addListCommand,
  init: async () => (await import("./scenarios.js")).addInitCommand,
  run: async () => (await import("./run.js")).addRunCommand,
  predict: async () => (await import("./predict.js")).addPredictCommand,
  compare: async () => (await import("./stored-runs.js")).addCompareCommand,
  explain: async () => (await import("./stored-runs.js")).addExplainCommand,
  report: async () => (await import("./stored-runs.js")).addReportCommand,
  sweep: async () => (await import("./sweep.js")).addSweepCommand,
  reproduce: async () => (await import("./reproduce.js")).addReproduceCommand,
  worker: async () => (await import("./worker.js")).addWorkerCommand,
};

function isSteering(name: string): boolean {
  const program = new Command();
  addSteeringCommands(program);
  return program.commands.some((command) => command.name() === name);
}

/** It has the command `wanted`, or all if there is none such. It throws where commander would exit. */
export async function buildProgram(wanted = ""): Promise<Command> {
  const program = new Command("gossiplab")
    .description(
      "Runs gossip protocols on real UDP sockets under faults, and compares them with the pairwise model.",
    )
    .version(VERSION)
    .exitOverride()
    .addHelpText("after", "\nStart with: gossiplab run quickstart");
  const others = isSteering(wanted) ? [] : Object.keys(HEAVY_COMMANDS);
  const needed = Object.hasOwn(HEAVY_COMMANDS, wanted) ? [wanted] : others;
  for (const name of needed) (await HEAVY_COMMANDS[name]())(program);
  addSteeringCommands(program.helpCommand(true).commandsGroup("Steering a running cluster:"));
  return program;
}
