import type { Command } from "commander";
import { isMapping } from "../base/fields.js";
import type { ScenarioSource } from "../scenario/source.js";
import { tell } from "./output.js";

/** Flags that stand for `--set` of a key. */
export const SHORTHANDS: Readonly<Record<string, string>> = {
  ...{
    nodes: "nodes",
    loss: "faults.loss",
    delay: "faults.delay",
    protocol: "protocol",
    topology: "topology",
  },
  ...{ mode: "mode", rounds: "rounds", trials: "trials", seed: "seed", against: "model.protocol" },
};

/** Someone who types a loss of 1 may mean one percent. */
export function tellOfWholeLoss(assignment: string): void {
  if (/loss\s*=\s*1$/i.test(assignment.trim()))
    tell("Notice: a loss of 1 is 100%. For one in a hundred, write 1%.");
}

/** Lets an option be given many times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withJson(command: Command): Command {
  return command.option("--json", "print one JSON document, and nothing else");
}

export interface ScenarioOptions {
  readonly set?: string[];
  readonly json?: boolean;
}

/** Someone who sets or varies `faults.loss` may not know that the scenario has a loss for one direction, which wins. */
export function tellOfOverriddenLoss(
  { input: { faults } }: ScenarioSource,
  { set = [], vary = [] }: ScenarioOptions & { readonly vary?: string[] },
): void {
  const keys = [...set, ...vary].map((assignment) => assignment.split("=")[0].trim());
  if (!isMapping(faults) || !keys.includes("faults.loss") || keys.includes("faults")) return;
  for (const key of ["requestLoss", "replyLoss"])
    if (key in faults && !keys.includes(`faults.${key}`))
      tell(
        `Notice: the scenario's ${key} overrides faults.loss in its direction. To remove it, add --set faults.${key}=null.`,
      );
}

export function withScenario(command: Command): Command {
  command
    .argument("[scenario]", "a YAML or JSON file, or a name from gossiplab list")
    .option("--set <key=value>", "change a setting, such as faults.loss=20%; may be repeated", collect);
  for (const [flag, key] of Object.entries(SHORTHANDS))
    command
      .option(`--${flag} <value>`, `the same as --set ${key}=…`)
      .on(`option:${flag}`, (value: string) => {
        command.setOptionValue(
          "set",
          collect(`${key}=${value}`, command.getOptionValue("set") as string[] | undefined),
        );
      });

  return withJson(command).hook("preAction", () =>
    command.opts<ScenarioOptions>().set?.forEach(tellOfWholeLoss),
  );
}
