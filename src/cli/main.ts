#!/usr/bin/env node
import { CommanderError } from "commander";
import { codeOf, InputError, isForeseen, messageOf } from "../base/errors.js";
import { meantCommand } from "./guesses.js";
import { EXIT } from "./options.js";
import { answer, tell } from "./output.js";
import { buildProgram, isSteering } from "./program.js";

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

let isAnswerLost = false;

/** The command goes on, so that a run still saves its results, and then fails. */
function failToAnswer(error: Error): void {
  if (isAnswerLost || codeOf(error) === "EPIPE") return;
  isAnswerLost = true;
  tell(`error: cannot write to standard output: ${error.message}. Send it somewhere else.`);
  process.once("exit", () => (process.exitCode ||= EXIT.failed));
}

// A reader that has gone, as after `| head`, must not cost a run its results.
process.stderr.on("error", () => undefined);
process.stdout.on("error", failToAnswer);

const program = await buildProgram(process.argv[2]);
const commands = new Map(
  program.commands.map((command) => [
    command.name(),
    new Map(command.options.map(({ long = "", required, optional }) => [long, required || optional])),
  ]),
);
// Only the workloads know the keys, and a steering command needs none of them.
const opening = isSteering(process.argv[2]) ? null : await import("../workloads/open.js");
const scenarioKeys = Object.keys(opening?.scenarioSchema.shape ?? {});
const meant = meantCommand(process.argv.slice(2), { commands, scenarioKeys });
if (meant === null) await program.parseAsync().catch(fail);
else fail(new InputError(["there is no such command or option. Did you mean this?", `  ${meant}`]));
