import { readFileSync, writeFileSync } from "node:fs";
import { extname } from "node:path";
import type { Command } from "commander";
import { codeOf, InputError } from "../base/errors.js";
import { wrapped } from "../base/terminal.js";
import { reasonOf, shellPath } from "../results/folder.js";
import { bundledPath, bundledScenarios, readScenario } from "../scenario/source.js";
import { withJson } from "./options.js";
import { answer } from "./output.js";

const TEMPLATE = bundledPath("starter");
const DEFAULT_FILE = "scenario.yaml";

function listScenarios(options: { readonly json?: boolean }): void {
  const scenarios = bundledScenarios().map((name) => ({
    name,
    description: String(readScenario(bundledPath(name)).input.description),
  }));
  const width = Math.max(...scenarios.map(({ name }) => name.length)) + 2;
  const lines = scenarios.flatMap(({ name, description }) =>
    wrapped(description, "", width - 2).map((line, index) => (index === 0 ? name : "").padEnd(width) + line),
  );
  answer(options, { scenarios }, () =>
    [...lines, "", "Run one with gossiplab run NAME, or write your own with gossiplab init."].join("\n"),
  );
}

function writeStarter(file: string, options: { readonly json?: boolean }): void {
  if (extname(file).toLowerCase() === ".json")
    throw new InputError(`${file}: JSON has no comments. Use a name that ends in .yaml.`);
  try {
    writeFileSync(file, readFileSync(TEMPLATE), { flag: "wx" });
  } catch (error) {
    throw new InputError(
      codeOf(error) === "EEXIST"
        ? `${file} exists, and init overwrites nothing. Give another name.`
        : `Cannot write ${file}: ${reasonOf(error)}. Give another path.`,
    );
  }
  const path = shellPath(file);
  answer(options, { file }, () => `Wrote ${path}. Edit it, and then: gossiplab run ${path}`);
}

export function addListCommand(program: Command): void {
  withJson(program.command("list").description("list the bundled scenarios, each with its question")).action(
    listScenarios,
  );
}

export function addInitCommand(program: Command): void {
  withJson(program.command("init").description("write a commented scenario to start from"))
    .argument("[file]", "a file that does not exist yet", DEFAULT_FILE)
    .action(writeStarter);
}
