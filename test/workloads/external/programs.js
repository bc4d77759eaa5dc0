import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import test from "ava";
import { totalDropped } from "#src/network/ledger.js";
import { machineObstacle } from "#src/workloads/external/machine.js";
import { executableOf } from "#src/workloads/processes/command.js";

export const PROBE = fileURLToPath(new URL("probe.py", import.meta.url));

export const probe = (words, settings = {}, params = {}) => ({
  protocol: "external",
  params: { command: ["python3", PROBE, ...[words].flat()], ready: "^ready$", ...params },
  nodes: 2,
  ...settings,
});

let obstacle;

/** Declares a test that needs the `programs`, and unless told otherwise namespaces. CI may skip none. */
export function programTest(programs, title, body, needsNamespaces = true) {
  const missing = programs.find((file) => executableOf({ command: [file], cwd: "." }) === undefined);
  const reason = missing
    ? `install ${missing}`
    : needsNamespaces && (obstacle ??= machineObstacle() ?? [])[0];
  if (!reason) test.serial(title, body);
  else if (process.env.GOSSIPLAB_REQUIRE_PROGRAMS) test(title, (t) => t.fail(reason));
  else test.skip(`${title} (skipped: ${reason})`, body);
}

export function assertAccounted(t, { datagrams }) {
  t.true(datagrams.sent > 0);
  t.is(datagrams.sent + datagrams.duplicated, datagrams.delivered + totalDropped(datagrams));
}

export const lastOf = (result, measure, moment = "mean") => result.observed.measures[measure][moment].at(-1);

/** The processes whose command line has `word`. */
export function processesWith(word) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(word);
    } catch {
      return false;
    }
  });
}

/** The `fields` of each packet, as tshark reads them. */
export function packetsIn(path, fields) {
  const flags = [
    "-r",
    path,
    "-o",
    "ip.check_checksum:TRUE",
    "-T",
    "fields",
    ...fields.flatMap((each) => ["-e", each]),
  ];
  const { status, stdout, stderr } = spawnSync("tshark", flags, { encoding: "utf8", maxBuffer: 1e9 });
  if (status !== 0) throw new Error(stderr);
  return stdout.split("\n").flatMap((line) => (line === "" ? [] : [line.split("\t")]));
}

/** The packets' comments add up to the ledger, fate by fate. */
export function assertCaptured(t, comments, { sent, delivered, dropped }) {
  const counts = {};
  for (const [, fate] of comments.join("\n").matchAll(/(delivered|unexplained|(?<=dropped: )\w+)/g))
    counts[fate] = (counts[fate] ?? 0) + 1;
  t.is(comments.length, sent);
  t.deepEqual(
    counts,
    Object.fromEntries(Object.entries({ delivered, ...dropped }).filter(([, count]) => count > 0)),
  );
}
