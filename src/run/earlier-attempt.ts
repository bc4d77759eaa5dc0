// What a resume takes over from the attempt before it, because no seed would make it again.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { RunFailure, within } from "../base/errors.js";
import { isMapping, parseWith } from "../base/fields.js";
import { withoutKeys } from "../base/records.js";
import { timedChangeSchema, type TimedChange } from "../faults/changes.js";
import { COPIES_FOLDER, FILES, LOGS_FOLDER, reasonOf, ResultFolder } from "../results/folder.js";
import { lockFileOf } from "../results/folder-lock.js";
import type { CommonResult } from "../results/result.js";
import { LOGGED } from "./resources.js";

/** Holds the results of a live run as they were before each resume. */
const EARLIER_FOLDER = "earlier";

function commandsAmong(changes: readonly unknown[]): TimedChange[] {
  return changes
    .filter(isMapping)
    .filter(({ source = "command" }) => source === "command")
    .map((recorded) => parseWith(timedChangeSchema, withoutKeys(recorded, "source", "unchanged")));
}

/** The commands of the latest attempt, with those that it had yet to play again. A killed run has them only in its log. */
function loggedCommands(log: readonly Record<string, unknown>[]): TimedChange[] {
  const resumed = log.findLastIndex(({ msg }) => msg === LOGGED.resume);
  const attempt = log.slice(Math.max(0, resumed));
  const applied = commandsAmong(
    attempt.flatMap(({ msg, change }) => (msg === LOGGED.change ? [change] : [])),
  );
  const pending = commandsAmong([attempt.at(0)?.commands].flat());
  for (const command of applied) {
    const index = pending.findIndex((each) => isDeepStrictEqual(each, command));
    if (index >= 0) pending.splice(index, 1);
  }
  return [...applied, ...pending];
}

/** The commands that the run in `folder` was given. Its `result` has them too, should the log be gone. */
export function earlierCommands(folder: ResultFolder, result: CommonResult | null): TimedChange[] {
  const logged = within(folder.pathOf(FILES.log), () => loggedCommands(folder.records(FILES.log)));
  const recorded = commandsAmong(result?.changes ?? []);
  return logged.length >= recorded.length ? logged : recorded;
}

/** Copies a result that the resumed run would write over. Gives the copy's folder. */
export function keepEarlierResult(folder: ResultFolder): string {
  const { log, control, checkpoint, opener, inputs, reads, result } = FILES;
  const left = [log, control, checkpoint, opener, inputs, reads, result, lockFileOf("run")];
  const names = readdirSync(folder.path).filter(
    (name) => ![...left, EARLIER_FOLDER, LOGS_FOLDER, COPIES_FOLDER].includes(name),
  );
  const text = readFileSync(folder.pathOf(result), "utf8");
  for (let number = 1; ; number++) {
    const copy = new ResultFolder(folder.pathOf(join(EARLIER_FOLDER, String(number))));
    if (copy.has(result) && readFileSync(copy.pathOf(result), "utf8") !== text) continue;
    try {
      for (const name of names) cpSync(folder.pathOf(name), copy.pathOf(name), { recursive: true });
    } catch (cause) {
      throw new RunFailure(`Cannot write ${copy.path}: ${reasonOf(cause)}.`, { cause });
    }
    copy.write(result, text);
    return join(EARLIER_FOLDER, String(number));
  }
}
