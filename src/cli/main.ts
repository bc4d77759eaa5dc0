#!/usr/bin/env node
// It imports next to nothing, so that what needs no more is done before the rest has loaded.
import { availableParallelism } from "node:os";
import { startThreadEarly } from "../../cluster/trials/thread-supply.js";
import { codeOf } from "../base/errors.js";
import { VERSION } from "../base/version.js";
import { EXIT, print, tell } from "./output.js";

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

const [first] = process.argv.slice(2);
if (["run", "sweep"].includes(first) && availableParallelism() > 1) startThreadEarly();
if (["--version", "-V"].includes(first)) print(VERSION);
else await (await import("./command-line.js")).runCommandLine();
