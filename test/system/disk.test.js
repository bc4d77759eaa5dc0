import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";

function withDisk(t, options) {
  const shell = terminal(t);
  const disk = join(shell.cwd, "disk");
  mkdirSync(disk);
  execFileSync("mount", ["-t", "tmpfs", "-o", options, "tmpfs", disk]);
  t.teardown(() => execFileSync("umount", ["--lazy", disk]));
  return { shell, disk };
}

for (const [options, message] of [
  ["size=64k", /is full: the results need about 2 MB/],
  ["ro", /the file system is read-only/],
])
  test(`a disk with ${options} is refused before the run`, async (t) => {
    const { shell, disk } = withDisk(t, options);
    const { code, stderr } = await shell.run(["run", "--out", "disk"]);
    t.is(code, 2);
    t.regex(stderr, message);
    t.deepEqual(readdirSync(disk), []);
  });

test("a disk that fills during the run gives an error, no torn file, and the result on standard output", async (t) => {
  const { shell, disk } = withDisk(t, "size=4m");
  const { child, says, ended } = shell.start([
    "run",
    "--json",
    "--out",
    "disk/run",
    ...sets({ nodes: 20, rounds: "unlimited" }),
  ]);
  await says(/Run folder/);
  t.throws(() => writeFileSync(join(disk, "ballast"), Buffer.alloc(5e6)), { code: "ENOSPC" });
  child.kill("SIGTERM");
  const { code, stderr, json } = await ended;
  t.is(code, 1);
  t.regex(stderr, /Cannot write .*result\.json: the disk is full/);
  t.is(json().scenario.nodes, 20);
  t.deepEqual(readdirSync(join(disk, "run")).sort(), ["log.jsonl", "scenario.yaml"]);
});
