import { Command } from "commander";
import { VERSION } from "../results/version.js";
import { bundledScenarios } from "../scenario/source.js";
import { addSteeringCommands } from "./steer.js";
import { wrapped } from "../format/terminal.js";

/** Loaded only when needed, so that a steering command starts fast and takes little from the cluster beside it. */
const HEAVY_COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  run: async () => (await import("./run.js")).addRunCommand,
  predict: async () => (await import("./predict.js")).addPredictCommand,
  explain: async () => (await import("./explain.js")).addExplainCommand,
  report: async () => (await import("./report.js")).addReportCommand,
  sweep: async () => (await import("./sweep.js")).addSweepCommand,
  reproduce: async () => (await import("./reproduce.js")).addReproduceCommand,
  worker: async () => (await import("./worker.js")).addWorkerCommand,
};

function isSteering(name: string): boolean {
  const program = new Command();
  addSteeringCommands(program);
  return program.commands.some((command) => command.name() === name);
}

function closingHelp(): string {
  const scenarios = wrapped(`Bundled scenarios: ${bundledScenarios().join(", ")}`, "  ");
  return ["", ...scenarios, "", "Start with: gossiplab run quickstart"].join("\n");
}

/** It has the command `wanted`, or all if there is none such. It throws where commander would exit. */
export async function buildProgram(wanted = ""): Promise<Command> {
  const program = new Command("gossiplab")
    .description(
      "Runs gossip protocols on real UDP sockets under faults, and compares them with the pairwise model.",
    )
    .version(VERSION)
    .exitOverride()
    .addHelpText("after", closingHelp);
  const needed = Object.hasOwn(HEAVY_COMMANDS, wanted)
    ? [wanted]
    : isSteering(wanted)
      ? []
      : Object.keys(HEAVY_COMMANDS);
  for (const name of needed) (await HEAVY_COMMANDS[name]())(program);
  addSteeringCommands(program.helpCommand(true).commandsGroup("Steering a running cluster:"));
  return program;
}
