// Runs the quickstart with the installed command that it is given, in the working folder.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";

const child = spawn(process.argv[2], ["run", "quickstart", "--out", "run", "--json"]);
process.on("exit", () => child.kill());
const [printed, closed] = [json(child.stdout), once(child, "close")];

let isServed = false;
for await (const line of createInterface({ input: child.stderr })) {
  const url = /^Dashboard +(\S+)/.exec(line)?.[1];
  if (url === undefined) continue;
  const script = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(url)).text())[1];
  isServed = (await fetch(new URL(script, url))).ok;
}
assert(isServed, "The dashboard and its script are served.");
assert.deepEqual(await closed, [0, null]);
assert.equal((await printed).rounds, 200);
assert.match(readFileSync("run/report.html", "utf8"), /<svg/);
