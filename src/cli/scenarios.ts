import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, extname, join, relative, resolve, sep } from "node:path";
import type { Command } from "commander";
import { stringify } from "yaml";
import { codeOf, InputError } from "../base/errors.js";
import { wrapped } from "../base/terminal.js";
import { listed } from "../base/words.js";
import { reasonOf, shellPath } from "../results/folder.js";
import { packageFileOf } from "../scenario/input-files.js";
import { bundledPath, bundledScenarios, readScenario } from "../scenario/source.js";
import { withJson } from "./options.js";
import { answer } from "./output.js";

const TEMPLATE = bundledPath("starter");
const PROTOCOL_TEMPLATE = join(dirname(TEMPLATE), "protocols", "starter.js");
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

/** The starter protocol, in the language that the file's name asks for. */
function protocolText(file: string): string {
  const text = readFileSync(PROTOCOL_TEMPLATE, "utf8");
  if (/\.m?ts$/i.test(file))
    return text.replace(
      /\/\*\* @type \{import\("gossiplab"\)\.(.*)\} \*\/\nconst protocol/,
      'import type { MessageProtocol } from "gossiplab";\n\nconst protocol: $1',
    );
  const manifest = packageFileOf(resolve(file));
  const isInModulePackage = manifest !== null && /"type"\s*:\s*"module"/.test(readFileSync(manifest, "utf8"));
  if (/\.mjs$/i.test(file) || (/\.js$/i.test(file) && isInModulePackage)) return text;
  throw new InputError(
    `--protocol: Node would not load ${file} as a module. Use a name that ends in .mjs or .ts.`,
  );
}

/** A scenario in `file` that tests the starter protocol. */
function scenarioFor(protocol: string, file: string): string {
  const path = relative(dirname(file), protocol).replaceAll(sep, "/");
  const settings = {
    protocol: `./${path}`,
    mode: "stepped",
    nodes: 100,
    rounds: 40,
    trials: 5,
    faults: { loss: "20%" },
  };
  return `${stringify(settings)}# Bounds on the result. With --strict, a run that breaks one exits with code 3.
expect:
  observed.reliability: { min: 100% } # the share of the running nodes that have the news at the end
  observed.latencyMs.p95: { max: 2s }
`;
}

function writeStarter(
  named: string | undefined,
  options: { readonly json?: boolean; readonly protocol?: string },
): void {
  const { protocol } = options;
  const file = named ?? (protocol === undefined ? DEFAULT_FILE : undefined);
  if (file !== undefined && extname(file).toLowerCase() === ".json")
    throw new InputError(`${file}: JSON has no comments. Use a name that ends in .yaml.`);
  if (file !== undefined && /\.[cm]?[jt]s$/i.test(file))
    throw new InputError(
      `${file} would be a scenario. For a protocol, use gossiplab init --protocol ${shellPath(file)}.`,
    );
  const texts = new Map<string, string>();
  if (protocol !== undefined) texts.set(protocol, protocolText(protocol));
  if (file !== undefined)
    texts.set(file, protocol === undefined ? readFileSync(TEMPLATE, "utf8") : scenarioFor(protocol, file));
  const written: string[] = [];
  for (const [path, text] of texts)
    try {
      writeFileSync(path, text, { flag: "wx" });
      written.push(path);
    } catch (error) {
      for (const each of written) rmSync(each);
      throw new InputError(
        codeOf(error) === "EEXIST"
          ? `${path} exists, and init overwrites nothing. Give another name.`
          : `Cannot write ${path}: ${reasonOf(error)}. Give another path.`,
      );
    }
  const command =
    file === undefined
      ? `--protocol ${shellPath(protocol ?? "")} --mode stepped --rounds 40`
      : shellPath(file);
  const [names, them] = [listed(written.map(shellPath)), written.length === 1 ? "it" : "them"];
  answer(
    options,
    { file, protocol },
    () => `Wrote ${names}. Edit ${them}, and then: gossiplab run ${command}`,
  );
}

export function addListCommand(program: Command): void {
  withJson(program.command("list").description("list the bundled scenarios, each with its question")).action(
    listScenarios,
  );
}

export function addInitCommand(program: Command): void {
  withJson(program.command("init").description("write a scenario or a protocol to start from"))
    .argument("[file]", `a new file for the scenario (default: ${DEFAULT_FILE}, or with --protocol none)`)
    .option("--protocol <file>", "a new .mjs or .ts file for a protocol, which the scenario then tests")
    .action(writeStarter);
}
