import { CommanderError } from "commander";
import { InputError, isForeseen, messageOf } from "../base/errors.js";
import { meantCommand, TAKES_SCENARIO } from "./guesses.js";
import { answer, EXIT, tell } from "./output.js";
import { buildProgram } from "./program.js";

function fail(error: unknown): void {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  const isBadInput = error instanceof InputError || error instanceof CommanderError;
  const isInternal = error instanceof Error && !isForeseen(error);
  // Commander has printed its own message.
  if (!(error instanceof CommanderError))
    tell(isInternal ? `Internal error: ${error.stack}` : `error: ${messageOf(error)}`);

  if (process.argv.includes("--json")) answer({ json: true }, { error: messageOf(error) }, String);
  process.exitCode = isBadInput ? EXIT.badInput : EXIT.failed;
}

/** Runs the command in `process.argv`, and sets the exit code. */
export async function runCommandLine(): Promise<void> {
  const words = process.argv.slice(2);
  const program = await buildProgram(words[0]);
  const commands = new Map(
    program.commands.map((command) => [
      command.name(),
      new Map(command.options.map(({ long = "", required, optional }) => [long, required || optional])),
    ]),
  );
  // Only the workloads know the keys, and they are slow to load.
  const mayHaveKeys = TAKES_SCENARIO.includes(words[0]) || !commands.has(words[0]);
  const opening = mayHaveKeys ? await import("../workloads/open.js") : null;
  const scenarioKeys = Object.keys(opening?.scenarioSchema.shape ?? {});
  const meant = meantCommand(words, { commands, scenarioKeys });
  if (meant === null) await program.parseAsync().catch(fail);
  else fail(new InputError(["there is no such command or option. Did you mean this?", `  ${meant}`]));
}
