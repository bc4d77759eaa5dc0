import { copyFileSync, cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { terminal } from "../support/cli.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url)).replace(/[\\/]$/, "");

/**
 * A terminal in a copy of a folder of test/fixtures, with the gossiplab that is `installed` there.
 * In the stored files, /stored stands for the working folder and /installed for the package's.
 * Users have folders like these. Never change them: add others for a new release.
 */
export function withFixture(t, fixture, installed = ROOT) {
  const shell = terminal(t, join(installed, "dist/src/cli/main.js"));
  cpSync(new URL(`../fixtures/${fixture}`, import.meta.url), shell.cwd, { recursive: true });
  const places = { "/stored": shell.cwd, "/installed": installed };
  const names = readdirSync(shell.cwd, { recursive: true }).filter((name) => /\.(yaml|jsonl?)$/.test(name));
  for (const name of names) {
    const text = shell.read(name).replace(/\/stored|\/installed/g, (mark) => places[mark]);
    writeFileSync(join(shell.cwd, name), text);
  }
  return shell;
}

/** Finished and interrupted runs of every workload, less their reports, from a release that wrote no `workload` field. */
export function withStoredRuns(t) {
  const shell = withFixture(t, "format-1-workloads");
  copyFileSync(new URL("../workloads/maelstrom/node.js", import.meta.url), join(shell.cwd, "node.mjs"));
  return shell;
}

/** The trials that a run's log says were played, in order. */
export const playedTrials = (log) =>
  [...log.matchAll(/"trial":(\d+).*"trial finished"/g)].map(([, trial]) => Number(trial));
