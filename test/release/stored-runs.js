import { copyFileSync, cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { terminal } from "../support/cli.js";

// Finished and interrupted runs of every workload, less their reports, from a release that wrote no `workload` field.
// Users have folders like these. Never change them: add others for a new format.
const STORED = new URL("../fixtures/format-1-workloads", import.meta.url);

/** A terminal in a copy of those runs, with the program that the Maelstrom ones name. */
export function withStoredRuns(t) {
  const shell = terminal(t);
  cpSync(STORED, shell.cwd, { recursive: true });
  copyFileSync(new URL("../workloads/maelstrom/node.js", import.meta.url), join(shell.cwd, "node.mjs"));
  for (const name of readdirSync(shell.cwd, { recursive: true }).filter((name) =>
    /\.(yaml|json)$/.test(name),
  )) {
    const path = join(shell.cwd, name);
    writeFileSync(path, readFileSync(path, "utf8").replaceAll("/stored", shell.cwd));
  }
  return shell;
}

/** The trials that a run's log says were played, in order. */
export const playedTrials = (log) =>
  [...log.matchAll(/"trial":(\d+).*"trial finished"/g)].map(([, trial]) => Number(trial));
