import type { Command } from "commander";
import { withStoredInputs } from "../results/inputs.js";
import { readScenario, withAssignments, type ScenarioSource } from "../scenario/source.js";

export const EXIT = { failed: 1, badInput: 2, notAgreed: 3 } as const;

export interface ScenarioOptions {
  readonly set?: string[];
  readonly json?: boolean;
}

/** Lets an option be given many times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withJson(command: Command): Command {
  return command.option("--json", "print one JSON document, and nothing else");
}

export function withScenario(command: Command): Command {
  return withJson(
    command
      .argument("[scenario]", "a YAML or JSON file, or the name of a bundled scenario")
      .option("--set <key=value>", "change a setting, such as faults.loss=20%; may be repeated", collect),
  );
}

export function sourceFrom(name: string | undefined, { set = [] }: ScenarioOptions): ScenarioSource {
  return withStoredInputs(withAssignments(readScenario(name), set), name ?? "");
}
